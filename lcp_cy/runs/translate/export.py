"""Writes a run as a folder that translates with CTranslate2, and needs neither torch nor fairseq."""

import hashlib
import shutil
from pathlib import Path

from ...base.document import read_document, write_document
from ...base.errors import LcpError, import_extra
from ...base.output import PathLike, staging_folder
from ...corpus.folder import PreparedFolder
from .engines import CTranslate2Engine, FairseqEngine
from .finding import find_checkpoint, find_decoding

FORMAT, FORMAT_VERSION = "lcp-dropout export", 1
NAME = "export.json"


def is_export(path: Path) -> bool:
    return (path / NAME).is_file()


def export_run(run: PathLike, output: PathLike) -> None:
    """`run` is anything that `Translator.load` opens with fairseq. An earlier export is replaced."""
    destination = Path(output).resolve()
    if is_export(Path(run)):
        raise LcpError(f"{run} is an export already")
    checkpoint = find_checkpoint(Path(run))
    if destination.exists() and not destination.is_dir():
        raise LcpError(f"--format ctranslate2 writes a folder, and {output} is not one")
    if destination.is_dir() and any(destination.iterdir()) and not is_export(destination):
        raise LcpError(f"{output} holds other files than an export: name a new folder")
    import_extra("ctranslate2", "ctranslate2")
    engine = FairseqEngine(checkpoint, True)
    if engine.has_tokenizer:
        raise LcpError(f"{checkpoint} was trained with --tokenizer, which only fairseq can apply")
    models = PreparedFolder(checkpoint.parent)
    converter = import_extra("ctranslate2.converters", "ctranslate2").FairseqConverter
    destination.mkdir(parents=True, exist_ok=True)
    with staging_folder(destination.parent, output) as temporary:
        staging = temporary / "export"
        try:
            converter(str(checkpoint), str(checkpoint.parent)).convert(str(staging))
        except (ValueError, AttributeError, NotImplementedError) as error:
            raise LcpError(f"CTranslate2 cannot convert {checkpoint}: {error}") from error
        models.copy_models(staging, models.source_lang)
        find_decoding(checkpoint.parent).save(staging)
        content = {"rooms": [engine.max_source, engine.max_target], "weights": _digest(staging / "model.bin")}
        write_document(staging / NAME, FORMAT, FORMAT_VERSION, content)
        for path in sorted(staging.iterdir(), key=lambda path: path.name == NAME):
            shutil.move(path, destination / path.name)


def open_export(folder: Path, on_cpu: bool) -> CTranslate2Engine:
    content = read_document(folder / NAME, FORMAT, FORMAT_VERSION)
    if _digest(folder / "model.bin") != content["weights"]:
        raise LcpError(
            f"{folder / 'model.bin'} is cut off, or is not that of {folder / NAME}: export it again"
        )
    max_source, max_target = content["rooms"]
    return CTranslate2Engine(folder, max_source, max_target, on_cpu)


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
