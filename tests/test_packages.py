"""Installs the project as users do, outside the checkout, and runs the main job. `make test-packages`."""

import os
import sys
import sysconfig
import tarfile

import pytest

from .plugin.running import PLUGIN, TINY, tagged
from .support import FRESH, ROOT, run, write_parallel


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    """The sdist of git's files, and the wheel built from that. So one compilation proves all three."""
    folder, source = tmp_path_factory.mktemp("dist"), ROOT
    if (ROOT / ".git").exists():
        source = tmp_path_factory.mktemp("tracked")
        run("git", "checkout-index", "--all", f"--prefix={source}/", cwd=ROOT)
    run(sys.executable, "-m", "build", "--outdir", folder, source, cwd=folder)
    return folder


def test_a_clean_install_runs_the_main_job(dist, tmp_path):
    (sdist,), (wheel,) = dist.glob("*.tar.gz"), dist.glob("*.whl")
    run(sys.executable, "-m", "venv", tmp_path / "env")
    python = tmp_path / "env" / "bin" / "python"
    options = {"cwd": tmp_path, "env": {"PATH": f"{python.parent}{os.pathsep}{os.environ['PATH']}", **FRESH}}
    run(python, "-m", "pip", "install", wheel, **options)

    (site,) = (tmp_path / "env").glob("lib/python*/site-packages")
    (metadata,) = site.glob("lcp_dropout-*/METADATA")
    requirements = [line for line in metadata.read_text().splitlines() if line.startswith("Requires-Dist")]
    assert not any("torch" in line or "fairseq" in line for line in requirements)
    assert not (site / "torch").exists()
    assert (site / "lcp_cy" / "py.typed").exists()
    compiled = {path.name.partition(".")[0] for path in site.glob("lcp_cy/**/*.so")}
    assert compiled == {path.stem for path in site.glob("lcp_cy/**/*.pyi")} != set()

    write_parallel(tmp_path / "text")
    prefixes = [f"--{split}pref=text/{split}" for split in ("train", "valid", "test")]
    run(
        "lcp-dropout", "prepare", "-s", "de", "-t", "en", *prefixes, "--destdir", "data", "-v", 150, **options
    )
    user_dir = run("lcp-dropout", "user-dir", **options).stdout.decode().strip()
    assert user_dir == str(site / "fairseq_plugin")

    # This environment's torch and fairseq stand in for the user's own, with the numpy that it was built for.
    run(python, "-m", "pip", "uninstall", "-y", "numpy", **options)
    (site / "own.pth").write_text(sysconfig.get_path("purelib"))
    plugin = ["--user-dir", user_dir, "--bpe", "lcp_dropout"]
    run(python, "-m", "fairseq_cli.train", "data", *plugin, *TINY, "--max-epoch", 2, **options)
    generate = [
        "fairseq_cli.generate",
        tmp_path / "data",
        "--path",
        tmp_path / "checkpoints/checkpoint_last.pt",
    ]
    generate += ["--beam", 1, "--max-len-b", 10]
    translations = tagged(run(python, "-m", *generate, *plugin, **options).stdout, "D")
    assert len(translations) == 13

    langs = ["text", "-s", "de", "-t", "en"]
    assert b"train: 200 pairs" in run("lcp-dropout", "check", *langs, **options).stdout
    run("lcp-dropout", "train", *langs, "-o", "run", "--updates", 20, **options)
    translated = run("lcp-dropout", "translate", "run", "text/test.de", **options).stdout
    assert translated == (tmp_path / "run" / "test.en").read_bytes() != b""

    # --user-dir fairseq_plugin from a source tree in which nothing is compiled
    with tarfile.open(sdist) as archive:
        archive.extractall(tmp_path / "source", filter="data")
    (options["cwd"],) = (tmp_path / "source").iterdir()
    script = tmp_path / "generate.py"
    script.write_text("from fairseq_cli.generate import cli_main\ncli_main()\n")
    assert tagged(run(python, script, *generate[1:], *PLUGIN, **options).stdout, "D") == translations
