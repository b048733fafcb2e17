"""Writes a run as a folder that translates with neither torch nor fairseq."""

import shutil
from pathlib import Path
from typing import Any

from ...base.document import write_document
from ...base.errors import LcpError, check_choice, import_extra
from ...base.output import PathLike, staging_folder
from ...corpus.folder import PreparedFolder
from ...methods.pointer import Pointer
from ..data.dictionary import check_columns, read_dictionary
from .approved.corrections import lock_of, merged, read_corrections, write_corrections
from .approved.storing import align_ahead
from .approved.tables import CORRECTIONS, DICTIONARY, HELD_OUT, MEMORY, write_table
from .engines import FairseqEngine
from .finding import find_checkpoint, find_decoding, home_of
from .own_files import MODEL_FILES
from .weights import ARRAYS, EXPORT, EXPORT_FORMAT, StoredWeights, digest_of, is_export, write_arrays

FORMATS = ("ctranslate2", "standalone")


def export_run(
    run: PathLike,
    output: PathLike,
    format: str | None = None,
    dictionary: PathLike | None = None,
    encoding: str | None = None,
    columns: tuple[str, str] | None = None,
) -> None:
    """`run` is anything that `Translator.load` opens, but an export. An earlier export is replaced.

    The export always translates by the `dictionary`, whose file has that `encoding` and those `columns`.
    """
    check_choice("--format", format, (None, *FORMATS))
    destination = Path(output).resolve()
    if is_export(Path(run)):
        raise LcpError(f"{run} is an export already")
    checkpoint = find_checkpoint(Path(run))
    models = PreparedFolder(checkpoint.parent)
    is_pointer = models.method == "pointer"
    own_format = "standalone" if is_pointer else "ctranslate2"
    if format not in (None, own_format):
        raise LcpError(
            f"{run} cannot be exported as {format}: leave --format out, or give --format {own_format}"
        )
    if destination.exists() and not destination.is_dir():
        raise LcpError(f"an export is a folder, and {output} is not one")
    if destination.is_dir() and any(destination.glob("[!.]*")) and not is_export(destination):
        raise LcpError(f"{output} holds other files than an export: name a new folder")
    if dictionary and not models.lexicon_checksum:
        raise LcpError("a dictionary needs a model with a lexicon: train with --method pointer")
    entries = read_dictionary(dictionary, models.langs, encoding, columns) if dictionary else []
    if dictionary and is_pointer and not columns:
        lexicon = Pointer.lexicon(models)
        check_columns(dictionary, entries, set(filter(lexicon.knows, lexicon.names)))
    if read_corrections(destination, models.langs) and not is_pointer:
        raise LcpError(f"{output} holds {CORRECTIONS}, which this model cannot use: name a new folder")
    destination.parent.mkdir(parents=True, exist_ok=True)
    with staging_folder(destination.parent, output) as temporary:
        staging = temporary / "export"
        version, content = (_standalone if is_pointer else _convert)(checkpoint, models, staging)
        models.copy_models(staging, models.source_lang)
        find_decoding(checkpoint.parent).save(staging)
        if entries:
            write_table(staging / DICTIONARY, models.langs, entries)
        for name in (MEMORY, HELD_OUT):
            if (checkpoint.parent / name).is_file():
                shutil.copyfile(checkpoint.parent / name, staging / name)
        align_ahead(PreparedFolder(staging), staging / HELD_OUT)
        write_document(staging / EXPORT, EXPORT_FORMAT, version, content)
        destination.mkdir(exist_ok=True)
        with lock_of(destination):
            # Corrections that were made in an earlier export are a post-editor's work, and stay.
            if corrections := merged(
                *(read_corrections(folder, models.langs) for folder in (home_of(checkpoint), destination))
            ):
                write_corrections(staging, models.langs, corrections)
                align_ahead(PreparedFolder(staging), staging / CORRECTIONS)
            _publish(staging, destination)


def _publish(staging: Path, destination: Path) -> None:
    for path in {path for pattern in MODEL_FILES for path in destination.glob(pattern)}:
        if not (staging / path.name).exists():
            path.unlink()
    for path in sorted(staging.iterdir(), key=lambda path: path.name == EXPORT):
        shutil.move(path, destination / path.name)


def _convert(checkpoint: Path, models: PreparedFolder, staging: Path) -> tuple[int, dict[str, Any]]:
    import_extra("ctranslate2", "ctranslate2")
    engine = FairseqEngine(checkpoint, True)
    if engine.has_tokenizer:
        raise LcpError(f"{checkpoint} was trained with --tokenizer, which only fairseq can apply")
    converter = import_extra("ctranslate2.converters", "ctranslate2").FairseqConverter
    try:
        converter(str(checkpoint), str(checkpoint.parent)).convert(str(staging))
    except (ValueError, AttributeError, NotImplementedError) as error:
        raise LcpError(f"CTranslate2 cannot convert {checkpoint}: {error}") from error
    return 1, {"rooms": [engine.max_source, engine.max_target], "weights": digest_of(staging / "model.bin")}


def _standalone(checkpoint: Path, models: PreparedFolder, staging: Path) -> tuple[int, dict[str, Any]]:
    staging.mkdir()
    checksum = models.lexicon_checksum or ""
    write_arrays(staging / ARRAYS, StoredWeights(checkpoint, True).arrays(checksum), checksum)
    return 2, {}
