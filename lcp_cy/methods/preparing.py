"""The public `prepare`."""

from collections.abc import Mapping
from typing import Any

from ..base.output import PathLike
from ..corpus.folder import PreparedFolder
from ..corpus.writer import write_folder
from ..model.settings import Settings
from .table import method_and_segmentation


def prepare(
    source_lang: str,
    target_lang: str,
    prefixes: Mapping[str, PathLike],
    destination: PathLike,
    settings: Settings | None = None,
    *,
    method: str = "lcp",
    joined: bool = False,
    models: Mapping[str, PathLike] | None = None,
    encoding: str | None = None,
    threads: int | None = None,
    origin: Mapping[str, Any] | None = None,
    train: str = "train",
) -> PreparedFolder:
    """Prepares each split of `prefixes`, such as {"train": "data/train"}, from PREFIX.LANG.

    `method` is the segmentation, or pointer. `models` names existing model files by
    language, which are then not learned. `origin` is any JSON to keep in the manifest. The models are learned
    from the split named `train`. Any split but those for training (train, train1, ...) and validation (valid,
    valid1, ...) may lack its target side.
    """
    chosen, segmentation = method_and_segmentation(method)
    return write_folder(
        (source_lang, target_lang),
        prefixes,
        destination,
        chosen,
        settings or chosen.settings(),
        settings_chosen=settings not in (None, chosen.settings()),
        segmentation=segmentation,
        joined=joined,
        models=models,
        encoding=encoding,
        threads=threads,
        origin=origin,
        train=train,
    )
