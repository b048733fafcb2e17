"""How often a `pointer` run keeps negation, and how well it flags dropped words (docs/results.md).

A line's polarity is judged by the lists below, which were written from the languages' grammar and owe nothing
to the markers that a run learns. With --drafts, it judges the output of another release's `translate --json`.
"""

import argparse
import json
import random
import re
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

from lcp_cy import read_lines
from lcp_cy.integrations.scoring import Scorer

_NEGATIVE = {
    "en": r"not|no|never|cannot|none|nobody|nothing|nowhere|neither|nor|\w*n ?['’]t",
    "de": r"nicht|nichts|kein(?:e[mnrs]?)?|nie|niemals|niemand(?:e[mn])?|weder|nein",
    # te- before the subject, si- for "I", -ta- in relative clauses and infinitives.
    "lug": r"s?si|nedda|wadde"
    r"|te(?:ba|tu|mu|gu|gi|li|ri|ga|ki|bi|zi|lu|ka|bu|ku|wa|ya|y[ae]|w|[bgkltz][wy])\w+|t[ao]\w{3,}"
    r"|si(?:[lyrnsmkb]|ja|ga)\w{2,}|(?:aba|obu|ebi|eki|ezi|aga|ogu|eri|olu|a|e|ba|bu|ki|bi|o|tu)t[ae]\w{3,}",
    # ha- before the subject, si- for "I", -si- in relative clauses and wishes, kuto- in infinitives.
    "swa": r"si|sio|siyo|hapana|wala|kamwe|ha(?:tu|m|wa|u|i|li|ya|ki|vi|zi|ku|pa)\w{2,}"
    r"|ha(?:ja|ta\w|na|ku|we|yu|ki)\w*"
    r"|hu(?:ja|ta|na)\w*|si(?:ja|ta\w|na|ku|we|o|ju|pe|ta?k)\w*"
    r"|(?:ni|u|a|tu|m|wa|i|li|ya|ki|vi|zi|ku|pa)si\w{2,}|kuto[^kal]\w+"
    r"|kutoku\w+",
    # a- before the subject, and -nga- or -nge- after it.
    "zul": r"cha|hhayi|lutho|a(?:ngi|wu|ka|si|ni|yi|li|wa|zi|lu|ku|bu)\w{2,}"
    r"|aba\w+(?:i|anga|ze|kho)|\w{1,6}ng[ae]\w+(?:i|anga|ke|kho)|\w*ngeke",
}
# Common words that only look negative.
_NOT_NEGATIVE = {
    "lug": r"taata|tanzania|tororo|tonny|tom|taabu|takisi|ta+ka\w*|sim+u|silamu|siriimu|sibuli"
    r"|etteeka|atee\w+|etee\w+|batee\w+"
    r"|[ae]tandik\w+|(?:a?ba|e?ki|e?bi|o|tu)tandik\w+"
    r"|\w*tambu\w+|\w*teek\w+|\w*tegee\w+|\w*tegek\w+|\w*tees\w+",
    "swa": r"hatua|hatari|hatimaye|haki|hakika|hakikish\w+|hakimu"
    r"|hamsini|hamasa|haiba|haiti|hamisi|halisi|halafu|hayati|hatia"
    r"|hatima|hatma|asili\w*|asia|wasiwasi|wasichana|msichana|wasifu|msingi|msimu"
    r"|msimamo|visiwa\w*|kisiwa\w*|kisiasa|kusini|kusikia"
    r"|usiku|usimamizi|wasimamizi|msimamizi|msitu|msikiti"
    r"|msiba|msisimko|kusimam\w+|wasil\w+|kusikil\w+|siku|sita|sikukuu",
    "zul": r"abaningi|abafundi|abazali|abesifazane|abasebenzi|abadlali"
    r"|ababili|abaholi|abalandeli|ngakho|ngenkathi|ngesikhathi|ngaphandle",
}
_DELETED, _COMMONEST = 300, 100

Draft = dict[str, Any]


def is_negative(text: str, lang: str) -> bool:
    matches = re.finditer(rf"(?<![\w'’])(?:{_NEGATIVE[lang]})(?!\w)", text.lower())
    return any(not re.fullmatch(_NOT_NEGATIVE.get(lang, ""), match[0]) for match in matches)


def has(draft: Draft, kind: str) -> bool:
    return any(warning["kind"] == kind for warning in draft["warnings"])


def polarity(drafts: list[Draft], references: list[str], langs: list[str]) -> dict[str, float]:
    negative = [is_negative(draft["source"], langs[0]) for draft in drafts]
    sure = [
        d
        for d, no, line in zip(drafts, negative, references, strict=True)
        if no and is_negative(line, langs[1])
    ]
    others = [draft for draft, no in zip(drafts, negative, strict=True) if not no]
    kept = [is_negative(draft["translation"], langs[1]) for draft in sure]
    return {
        "negative": len(sure),
        "kept": sum(kept),
        "kept or flagged": sum(
            keeps or has(draft, "negation") for keeps, draft in zip(kept, sure, strict=True)
        ),
        "others negative": sum(is_negative(draft["translation"], langs[1]) for draft in others),
        **{
            f"{kind} %": round(100 * sum(has(d, kind) for d in drafts) / len(drafts), 1)
            for kind in ("negation", "dropped", "name", "unknown")
        },
    }


def deleted_and_flagged(translator: Any, sources: list[str]) -> float:
    """In percent of drafts that lose all that points at one source word, which is not among the commonest."""
    counts = Counter(word for line in sources for word in re.findall(r"\w+", line.lower()))
    common, generator, flagged = set(dict(counts.most_common(_COMMONEST))), random.Random(1), list[bool]()
    model, decoding = translator.model, translator.decoding
    sentences = [part for line in translator.draft(sources) for part in line if getattr(part, "draft", None)]
    for sentence in generator.sample(sentences, len(sentences)):
        output = model.choose(sentence.source, sentence.draft, decoding)
        pointed = sorted(
            {word.source for word in output.words if word.source is not None and word.span is None}
        )
        content = [
            at
            for at in pointed
            if (text := output.tokens[at].lower()).isalpha() and len(text) > 3 and text not in common
        ]
        if content and len(flagged) < _DELETED:
            token = generator.choice(content)
            rest = [word for word in output.words if word.source != token]
            flagged.append(token in model.dropped(sentence.draft, rest))
    return round(100 * sum(flagged) / len(flagged), 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("run", "sources", "references"):
        parser.add_argument(name, type=Path)
    parser.add_argument("langs", nargs=2)
    parser.add_argument("--drafts", type=Path)
    args = parser.parse_args()
    sources, references, figures = list(read_lines(args.sources)), list(read_lines(args.references)), {}
    if args.drafts:
        drafts = list(map(json.loads, read_lines(args.drafts)))
    else:
        from lcp_cy.runs import Translator

        translator = Translator.load(args.run, memory=False)
        drafts = list(map(asdict, translator.review(sources)))
        figures["deleted and flagged %"] = deleted_and_flagged(translator, sources[: 2 * _DELETED])
    scorer, lines = Scorer(references), [draft["translation"] for draft in drafts]
    figures |= {name: round(scorer.score(name, lines).value, 2) for name in ("chrf", "bleu")}
    figures["length"] = round(sum(map(len, lines)) / sum(map(len, references)), 3)
    print(json.dumps(polarity(drafts, references, args.langs) | figures))


if __name__ == "__main__":
    main()
