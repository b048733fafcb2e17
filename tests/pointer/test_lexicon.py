"""The tables, against counts in plain Python, and the two networks against each other."""

import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import torch

from fairseq_plugin.pointer.model import PointerModel
from fairseq_plugin.pointer.training import _tensors
from lcp_cy import LcpError, prepare
from lcp_cy.methods.pointer import MOST_CANDIDATES, Pointer, PointerLexicon, training_batch, whole_corpus
from lcp_cy.methods.pointer._beam import FREE, IN_ORDER, ONCE
from lcp_cy.methods.pointer._network import mean_probabilities
from lcp_cy.methods.pointer.batches import HISTORY, positions, source_arrays
from lcp_cy.methods.pointer.demands import Demands, Part
from lcp_cy.methods.pointer.doubts import doubts
from lcp_cy.methods.pointer.inputs import Input
from lcp_cy.methods.pointer.lexicon import ids_of, neighbours
from lcp_cy.methods.pointer.network import Hypotheses, Network
from lcp_cy.methods.pointer.search import Choice, Settings, search
from lcp_cy.methods.pointer.tokens import Token

from ..support import worded, write
from .text import write_corpus


@pytest.fixture(scope="module")
def lexicon(tmp_path_factory):
    text = write_corpus(tmp_path_factory.mktemp("lexicon"))
    return Pointer.lexicon(
        prepare("de", "en", {"train": text / "train"}, text / "out", method="pointer", joined=True)
    )


def steps(lexicon, pairs, fold):
    source, target = pairs.sides
    words = np.append(ids_of(source), np.int32(-1))[pairs.alignment]
    contexts, history = neighbours(source, (-1, 1))[pairs.alignment], neighbours(target, range(-HISTORY, 0))
    summary = lexicon.table.summarize(ids_of(source), np.full(len(source.tokens), fold, np.uint8))
    return [*lexicon.table.steps(words, contexts, history, np.full(len(words), fold, np.uint8)), *summary]


@pytest.mark.parametrize("fold", [0, 4, 9])
def test_no_pair_sees_its_own_folds_targets(lexicon, fold):
    corpus, own = lexicon.corpus, lexicon.pairs.take(np.flatnonzero(lexicon.folds == fold))
    target = corpus.pairs.target

    def with_other_targets(changed):
        indices = np.flatnonzero(lexicon.folds[target.line_of] == changed)
        words = np.random.default_rng(1).integers(7, len(target.vocabulary), len(indices))
        pairs = replace(corpus.pairs, target=target.with_words(indices, words))
        return steps(PointerLexicon(replace(corpus, pairs=pairs), lexicon.codecs, ("de", "en")), own, fold)

    before = steps(lexicon, own, fold)
    assert all(map(np.array_equal, before, with_other_targets(fold)))
    assert not np.array_equal(before[1], with_other_targets((fold + 1) % 10)[1])


def test_the_counts_are_those_of_the_other_folds(lexicon):
    others, own = (
        lexicon.pairs.take(np.flatnonzero((lexicon.folds == 3) == is_own)) for is_own in (False, True)
    )
    words = others.target.words.tolist()
    bigrams = Counter(zip(neighbours(others.target, (-1,))[:, 0].tolist(), words, strict=True))
    candidates, features, sizes, *_ = steps(lexicon, own, 3)
    last = np.repeat(neighbours(own.target, (-1,))[:, 0], sizes).tolist()
    assert np.expm1(features[:, 28]) == pytest.approx(
        [bigrams[pair] for pair in zip(last, candidates.tolist(), strict=True)], rel=1e-4
    )
    assert np.expm1(3 * features[:, 9]) == pytest.approx(
        list(map(Counter(words).__getitem__, candidates.tolist())), rel=1e-4
    )


@pytest.fixture(scope="module")
def model(lexicon):
    torch.manual_seed(1)
    model = PointerModel(lexicon, 16, 0.2).eval()
    torch.nn.init.normal_(model.transitions, std=0.1)
    return model


def network_of(model, lexicon):
    return Network({name: value.numpy() for name, value in model.state_dict().items()}, lexicon)


@torch.no_grad()
def test_numpys_probabilities_are_torchs(lexicon, model):
    network, pairs = network_of(model, lexicon), lexicon.pairs.take(np.arange(6))
    batch = training_batch(lexicon, pairs, whole_corpus(6))
    of_positions, of_words = (values.exp().numpy() for values in model(_tensors(batch)))
    for row in range(6):  # alone, so that padding would show
        one = pairs.take(np.array([row]))
        (source, target), size = one.sides, len(one.source.tokens)
        encoded, state = network.encode(source_arrays(lexicon, source, whole_corpus(1))), network.start(1)
        candidates, features, sizes, *_ = steps(lexicon, one, whole_corpus(1)[0])
        used, last, previous = np.zeros((1, 1, size + 1), int), -1, -1
        for step, (written, position) in enumerate(
            zip(neighbours(target, (-1,)), one.alignment, strict=True)
        ):
            at = positions(used, np.array([[last]]), source.sizes[:, None])
            ids = (np.array(values, np.int32) for values in ([0], written, [previous], at.ahead[0]))
            standing = Hypotheses(*ids, at.jump[0].astype(np.uint8), at.coverage[0].astype(np.uint8))
            found = network.point(encoded, state, standing)[0]
            assert found == pytest.approx(of_positions[row, step, [*range(size + 1), -1]], abs=1e-5)
            own = slice(sizes[:step].sum(), sizes[: step + 1].sum())
            one_step = tuple(np.array([[0], [0], [position]], np.int32))
            odds = network.choose(encoded, state, one_step, (candidates[own], features[own], sizes[[step]]))
            found, spare = np.split(mean_probabilities([odds])[0], [len(lexicon.common) + MOST_CANDIDATES])
            assert not spare.any()
            assert found == pytest.approx(of_words[pairs.target.lines[row] + step], abs=1e-5)
            used[0, 0, position] += position >= 0
            last, previous = last if position < 0 else position, position


@pytest.fixture
def searched(lexicon, model):
    """Thirty sentences by an untrained network, with each token's constraint drawn at random."""
    source, generator, demands = lexicon.pairs.source.take(np.arange(30)), random.Random(1), Demands(lexicon)
    inputs = [
        Input(lexicon.names[word], 0, generator.choice([FREE, FREE, ONCE, IN_ORDER])) for word in source.words
    ]
    parts = [Part([], [], inputs[start:stop]) for start, stop in pairwise(source.lines)]
    tokens = demands.of(parts)
    return parts, search([network_of(model, lexicon)], lexicon, tokens, demands.words([tokens]), 3, 1.0)


def test_an_untrained_search_points_once_at_each_owed_token_and_keeps_their_order(searched):
    for part, lattice in zip(*searched, strict=True):
        pointed, own = (
            [word.position for word in lattice.best(1.0)[1]],
            np.array([one.constraint for one in part.inputs]),
        )
        assert [pointed.count(at) for at in np.flatnonzero(own)] == [1] * np.count_nonzero(own)
        assert [at for at in pointed if at >= 0 and own[at] == IN_ORDER] == np.flatnonzero(
            own == IN_ORDER
        ).tolist()


def test_the_beam_keeps_the_positions_that_training_does(monkeypatch, request):
    point, seen = Network.point, []
    monkeypatch.setattr(Network, "point", lambda *given: seen.append(given[3]) or point(*given))
    for row, (part, lattice) in enumerate(zip(*request.getfixturevalue("searched"), strict=True)):
        size, last = len(part.inputs), -1
        used = np.zeros((1, 1, size + 1), int)
        for standing, word in zip(seen, lattice.best(1.0)[1], strict=False):
            wanted = positions(used, np.array([[last]]), np.array([[size]]))
            own = np.flatnonzero(standing.sentences == row)
            found = np.column_stack(
                [standing.ahead[own], standing.jumps[own, : size + 1], standing.coverages[own, : size + 1]]
            )
            assert [wanted.ahead[0, 0], *wanted.jump[0, 0], *wanted.coverage[0, 0]] in found.tolist()
            used[0, 0, word.position] += word.position >= 0
            last = last if word.position < 0 else word.position


def search_by(lexicon, model, monkeypatch, **changes):
    """Thirty sentences' best translations, and the hypotheses of each step."""
    source, demands, seen = lexicon.pairs.source.take(np.arange(30)), Demands(lexicon), []
    inputs = [Input(lexicon.names[word], 0) for word in source.words]
    tokens = demands.of([Part([], [], inputs[start:stop]) for start, stop in pairwise(source.lines)])
    settings, point = Settings.of(4, 1.0, True)._replace(**changes), Network.point
    with monkeypatch.context() as patch:
        patch.setattr(Settings, "of", lambda *given: settings)
        patch.setattr(Network, "point", lambda *given: seen.append(given[3]) or point(*given))
        lattices = search([network_of(model, lexicon)], lexicon, tokens, demands.words([tokens]), 4, 1.0)
    return [lattice.best(1.0) for lattice in lattices], seen


def test_recombination_frees_the_beam_of_hypotheses_that_stand_alike(lexicon, model, monkeypatch):
    def alike(recombines):
        steps = search_by(lexicon, model, monkeypatch, recombines=recombines)[1]
        rows = [np.column_stack([at.sentences, at.written, at.previous, at.coverages]) for at in steps]
        return sum(len(step) - len(np.unique(step, axis=0)) for step in rows)

    assert alike(True) < alike(False) / 2


def test_a_passed_word_steers_the_search_and_changes_no_translations_score(lexicon, model, monkeypatch):
    def scores(passing):
        best = search_by(lexicon, model, monkeypatch, passing=passing)[0]
        return {(line, *(word[:2] for word in words)): score for line, (score, words) in enumerate(best)}

    plain, steered = scores(0), scores(0.3)
    same = plain.keys() & steered.keys()
    assert 5 < len(same) < 30
    assert [steered[words] for words in same] == pytest.approx([plain[words] for words in same], abs=1e-3)


@pytest.mark.parametrize(("probability", "warned"), [(0.5, False), (0.06, True)])
def test_an_unseen_form_gets_a_warning_if_its_translation_is_a_guess(lexicon, probability, warned):
    word, demands = f"{worded(1, 0)}s", Demands(lexicon)
    demands.of([part := Part([Token(word, word, False)], [word], [Input(word, 0)])])
    choice = Choice(0, lexicon.ids[lexicon.by_stem(word)[0]], probability, False, [])
    assert (("unknown", 0) in doubts(lexicon, demands, part, [choice])) == warned


def test_a_damaged_file_is_refused(tmp_path):
    folder = prepare(
        "de", "en", {"train": write_corpus(tmp_path) / "valid"}, tmp_path / "out", method="pointer"
    )
    write(folder.path / "pointer.arrays", ["cut"])
    with pytest.raises(LcpError, match="pointer.arrays"):
        Pointer.lexicon(folder)
