"""The public `prepare`, whose keywords become a method on entry."""

from collections.abc import Mapping
from typing import Any

from ..base.errors import LcpError
from ..base.output import PathLike
from ..corpus.folder import Attachment, PreparedFolder
from ..corpus.writer import write_folder
from ..model.settings import Settings
from .low_resource import LowResource
from .plain import Method
from .slots import Auto
from .table import METHODS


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
    low_resource: bool = False,
    auto: Method | None = None,
    slots: Attachment | None = None,
) -> PreparedFolder:
    """Prepares each split of `prefixes`, such as {"train": "data/train"}, from PREFIX.LANG.

    `method` is the segmentation, or a method of `train` with its own. `models` names existing model files by
    language, which are then not learned. `origin` is any JSON to keep in the manifest. The models are learned
    from the split named `train`. Any split but those for training (train, train1, ...) and validation (valid,
    valid1, ...) may lack its target side. `low_resource` and `auto` choose those methods. With the `slots` of
    an `auto` folder, and its `models`, the folder is for translating with what was trained on that.
    """
    chosen, segmentation = METHODS.get(method, (Method(), method))
    asked = [one for one in (auto or slots and Auto(), low_resource and LowResource(), chosen) if one]
    if len({one.name for one in asked} - {Method.name}) > 1:
        raise LcpError(f"{asked[0].name} and {asked[1].name} are two methods: give one")
    defaults = [one.settings() for one, _ in METHODS.values()]
    return write_folder(
        (source_lang, target_lang),
        prefixes,
        destination,
        asked[0],
        settings or asked[0].settings(),
        settings_chosen=settings not in (None, *defaults),
        segmentation=segmentation,
        joined=joined,
        models=models,
        encoding=encoding,
        threads=threads,
        origin=origin,
        train=train,
        attachment=slots,
    )
