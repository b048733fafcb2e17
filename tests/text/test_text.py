"""Files as people save them, through every command that reads text."""

import bz2
import codecs
import gzip
import lzma

import pytest

from lcp_cy import LcpError, PreparedFolder, Segmenter, read_lines
from lcp_cy.text import decompress

from ..support import AWKWARD, lines_of, other_language, run, snapshot, write

LINES = other_language(200)
CLEAN = "".join(f"{line}\n" for line in LINES)
HALF = CLEAN.index("\n", 1000) + 1

VARIANTS = {
    "utf-8 mark": (CLEAN.encode("utf-8-sig"), None),
    "joined with cat": (CLEAN[:HALF].encode("utf-8-sig") + CLEAN[HALF:].encode("utf-8-sig"), None),
    "ends in an empty file": (CLEAN.encode() + codecs.BOM_UTF8, None),
    **{
        name: (f"\ufeff{CLEAN}".encode(name), None)
        for name in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
    },
    "crlf": (CLEAN.replace("\n", "\r\n").encode(), None),
    "no final newline": (CLEAN[:-1].encode(), None),
    "spaces": (CLEAN.replace(" ", " \t ").replace("\n", " \n").encode(), None),
    "gzip": (gzip.compress(CLEAN.encode()), None),
    "two gzip members": (gzip.compress(CLEAN[:HALF].encode()) + gzip.compress(CLEAN[HALF:].encode()), None),
    "bzip2": (bz2.compress(CLEAN.encode()), None),
    "xz of utf-16": (lzma.compress(CLEAN.encode("utf-16")), None),
    "cp1252": (CLEAN.encode("cp1252"), "cp1252"),
    "unmarked utf-16, named": (CLEAN.encode("utf-16-le"), "utf-16le"),
}

BAD = {
    "latin-1": (b"fine\nfine\ncaf\xe9 noir\n", ["line 3", "--encoding"]),
    "far into a block": ("山\n".encode() * 9000 + b"\xff\n", ["line 9001", "0xFF"]),
    "cut in a character": (b"fine\n\xe5\xb1", ["line 2", "--encoding"]),
    "encoded surrogate": (b"\xed\xa0\x80\n", ["line 1", "--encoding"]),
    **{
        f"unmarked {name} {text[:4]!a}": (text.encode(name), ["line 1", "--encoding"])
        for name in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
        for text in ("plain words\nmore\n", "привет мир\n")
    },
    "broken utf-16": ("a\nb\n".encode("utf-16") + b"\x00\xd8a\x00", ["line 3", "utf-16"]),
    "cr": (b"one\rtwo\r", ["only line ends are CR"]),
    "empty": (b"", ["empty"]),
    "only a mark": (codecs.BOM_UTF8, ["empty"]),
    "cut-off gzip": (VARIANTS["gzip"][0][:-30], ["cut-off"]),
    "cut-off bzip2": (VARIANTS["bzip2"][0][:-30], ["cut-off"]),
    "damaged xz": (VARIANTS["xz of utf-16"][0].replace(b"YZ", b"ZZ"), ["damaged"]),
    "zip": (b"PK\x03\x04" + bytes(30), ["zip"]),
    "long line": (gzip.compress(b"fine\n" + b"a" * (2**24 + 1), 1), ["line 2", "16 MiB"]),
    "missing": (None, []),
    "folder": (None, ["directory"]),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_gives_the_clean_files_results(lcp, text, tmp_path, name, monkeypatch):
    data, encoding = VARIANTS[name]
    flags = ["--encoding", encoding] if encoding else []
    variant = tmp_path / "à deux mots.de"
    variant.write_bytes(data)
    lcp("learn", text, "-v", 200, "-o", tmp_path / "clean")
    lcp("learn", variant, "-v", 200, "-o", tmp_path / "model", *flags)
    assert (tmp_path / "model").read_bytes() == (tmp_path / "clean").read_bytes()
    encode = ("encode", "-m", tmp_path / "model", "--sample")
    assert lcp(*encode, variant, *flags) == lcp(*encode, text)
    variant.with_suffix(".en").write_bytes(data)
    prefix = variant.with_suffix("")
    lcp(
        "prepare",
        "-s",
        "de",
        "-t",
        "en",
        "--trainpref",
        prefix,
        "--destdir",
        tmp_path / "out",
        "-v",
        200,
        *flags,
    )
    assert list(PreparedFolder(tmp_path / "out").side("train", "de").lines()) == LINES
    assert (tmp_path / "out" / "de.lcp.json").read_bytes() == (tmp_path / "clean").read_bytes()
    # Characters, marks and line ends that straddle two reads.
    monkeypatch.setattr(decompress, "CHUNK_BYTES", 7)
    assert [" ".join(line.split()) for line in read_lines(variant, encoding)] == LINES


@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_gets_one_line_and_leaves_output_whole(lcp, model, parallel, tmp_path, name):
    data, says = BAD[name]
    prepare = lcp.prepare_args(parallel, tmp_path / "out")
    lcp(*prepare)
    bad, old = parallel / "train.en", write(tmp_path / "old", ["precious"])
    bad.unlink()
    if data is not None:
        bad.write_bytes(data)
    elif name == "folder":
        bad.mkdir()
    before = snapshot(tmp_path)
    for command in (["learn"], ["count"], ["encode", "-m", model], ["augment", "-m", model]):
        lcp.fails(*command, bad, "-o", old, says=[bad, *says])
    lcp.fails(*prepare, says=[bad, *says])
    assert snapshot(tmp_path) == before
    with pytest.raises(LcpError if data is not None else OSError, match="train.en"):
        Segmenter.learn_files([bad])


def test_awkward_lines_come_back_through_the_commands(lcp, segmenter, model, tmp_path):
    text = write(tmp_path / "text", AWKWARD)
    for trial in range(segmenter.num_trials):
        for flags in ([], ["--ids"]):
            lcp("encode", "-m", model, text, "--trial", trial, "-o", tmp_path / "cut", *flags)
            assert lcp("decode", "-m", model, tmp_path / "cut", *flags) == text.read_bytes()


def test_blank_lines_leave_the_model_alone_and_stay_blank(lcp, text, tmp_path):
    spaced = write(tmp_path / "spaced", [part for line in LINES for part in (line, "", " \t")])
    for size in (200, "auto"):
        lcp("learn", text, "-v", size, "-o", tmp_path / "clean")
        lcp("learn", spaced, "-v", size, "-o", tmp_path / "model")
        assert (tmp_path / "model").read_bytes() == (tmp_path / "clean").read_bytes()
    output = lines_of(lcp("encode", "-m", tmp_path / "model", spaced))
    assert all(output[::3])
    assert output[1::3] == output[2::3] == [""] * len(LINES)


def test_a_pipe_under_the_c_locale(lcp, text, tmp_path):
    env = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    lcp("learn", text, "-v", 200, "-o", tmp_path / "clean")
    run("lcp-dropout", "learn", "-v", 200, "-o", model := tmp_path / "é", input=VARIANTS["gzip"][0], env=env)
    assert model.read_bytes() == (tmp_path / "clean").read_bytes()
    cut = run("lcp-dropout", "encode", "-m", model, input=CLEAN.encode(), env=env).stdout
    assert run("lcp-dropout", "decode", "-m", model, input=cut, env=env).stdout == CLEAN.encode()
    shown = run("lcp-dropout", "inspect", model, "--sentence", "böün", env=env).stdout
    assert "ö".encode() in shown


def test_an_open_file_gives_what_its_path_gives(tmp_path):
    (path := tmp_path / "text").write_bytes(CLEAN.replace("\n", " \r\n").encode("utf-8-sig"))
    with path.open(encoding="utf-8", newline="") as stream:
        assert Segmenter.learn(stream, 200).checksum == Segmenter.learn_files([path], 200).checksum


@pytest.mark.parametrize(
    "line", ["BZh9 is not bzip2", "nul\0here", "\0", "a" * 2**24], ids=lambda line: ascii(line[:9])
)
def test_text_that_only_looks_odd_is_read(tmp_path, line):
    assert list(read_lines(write(tmp_path / "text", [line]))) == [line]


def test_a_wrong_encoding_is_named(lcp, model, tmp_path):
    (path := tmp_path / "text").write_bytes(b"a\nb\x81\n")
    lcp.fails("encode", "-m", model, path, "--encoding", "cp1252", says=["line 2", "cp1252"])
    for name in ("nonesuch", "hex"):
        lcp.fails("encode", "-m", model, path, "--encoding", name, says=[name])
