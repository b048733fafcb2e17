"""The plugin's side of each method in `lcp_cy.methods`."""

from lcp_cy import LcpError, PreparedFolder
from lcp_cy.methods import METHODS, Method, retired

from .options import RETIRED_OPTIONS, LcpOptions, flag_of
from .pointer import PointerTraining
from .stored_auto import StoredAuto
from .training import Training

_REPLACEMENT = "--lcp-pointer, or lcp-dropout train"
_TRAININGS: dict[str, type[Training]] = {"plain": Training, "pointer": PointerTraining}
_ONLY_TRANSLATING: dict[str, type[Training]] = {"auto": StoredAuto, "low-resource": Training}


def asked_method(options: LcpOptions, to_train: bool) -> Method:
    """The one whose switch is given. A retired one's options may stand in a command that translates."""
    for name in RETIRED_OPTIONS:
        if to_train and getattr(options, name):
            raise retired(flag_of(name), _REPLACEMENT)
    return METHODS["pointer" if options.lcp_pointer else "lcp"][0]


def training_of(options: LcpOptions, folder: PreparedFolder, to_train: bool) -> type[Training]:
    """A folder that was prepared for a method trains by it without the switch."""
    if options.lcp_pointer and folder.method != "pointer":
        raise LcpError(
            f"--lcp-pointer needs {folder.path} prepared with --method pointer, or a folder of plain text"
        )
    if to_train and folder.method in _ONLY_TRANSLATING:
        raise retired(f"{folder.path} was prepared for {folder.method}, which", _REPLACEMENT)
    return (_TRAININGS | _ONLY_TRANSLATING)[folder.method]
