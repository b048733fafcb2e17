import pytest
from transformers import AutoTokenizer

from ..support import AWKWARD, learn_quietly, made_up_lines

LINES = [*made_up_lines(30, 1), "a <url> ,  b 's .", *(line for line in AWKWARD if "▁" not in line)]


@pytest.mark.parametrize("settings", [{}, {"protected": ["<url>"]}, {"fade": 4, "keep_whitespace": True}])
def test_auto_tokenizer_has_our_ids_and_special_tokens(lcp, tmp_path, settings):
    model = learn_quietly(made_up_lines(300), 200, **settings)
    model.save(tmp_path / "model")
    lcp("export", tmp_path / "model", "--format", "transformers", "-o", tmp_path / "new" / "folder")
    AutoTokenizer.from_pretrained(tmp_path / "new" / "folder").save_pretrained(tmp_path / "saved again")
    for folder in ("new/folder", "saved again"):
        tokenizer = AutoTokenizer.from_pretrained(tmp_path / folder)
        assert [getattr(tokenizer, f"{name}_token_id") for name in ("bos", "pad", "eos", "unk")] == [
            0,
            1,
            2,
            3,
        ]
        assert len(tokenizer) == len(model.pieces)
        for line in LINES:
            ids = [*model.encode_ids(line), 2]
            assert dict(tokenizer(line)) == {"input_ids": ids, "attention_mask": [1] * len(ids)}
            sample = model.sample_ids(line, 1)
            assert tokenizer.decode([0, *sample, 2, 1], skip_special_tokens=True) == model.decode(sample)


def test_a_file_is_not_taken_for_the_folder(lcp, model, text):
    lcp.fails("export", model, "--format", "transformers", "-o", text, says=["writes a folder"])
