"""The plugin's side of each method in `lcp_cy.methods`."""

from lcp_cy import LcpError, PreparedFolder
from lcp_cy.methods import Method, method_named

from .low_resource import LowResourceTraining
from .options import LcpOptions, flag_of
from .pointer import PointerTraining
from .slots import SlotTraining
from .training import Training

TRAININGS: dict[str, type[Training]] = {
    "plain": Training,
    "pointer": PointerTraining,
    "auto": SlotTraining,
    "low-resource": LowResourceTraining,
}


def asked_method(options: LcpOptions) -> Method:
    """The one whose switch is given."""
    names = [name for name, training in TRAININGS.items() if getattr(options, training.switch, False)]
    if names[1:]:
        switches = " and ".join(flag_of(TRAININGS[name].switch) for name in names[:2])
        raise LcpError(f"{switches} are two methods: give one")
    return method_named(names[0] if names else "plain")


def training_of(asked: Method, folder: PreparedFolder) -> type[Training]:
    """A folder that was prepared for a method trains by it without the switch."""
    prepared, switch = folder.trains, flag_of(TRAININGS[asked.name].switch)
    if asked.name in ("plain", prepared.name):
        return TRAININGS[prepared.name]
    if asked.lexical:
        raise LcpError(
            f"{switch} needs {folder.path} prepared with --method {asked.name}, or a folder of plain text"
        )
    if prepared.lexical:
        raise LcpError(f"{folder.path} was prepared with --method {prepared.name}: leave out {switch}")
    return TRAININGS[asked.name]


def idle_options(training: type[Training]) -> dict[str, str]:
    """The options that have no effect under this method, and why."""
    others = (other for other in TRAININGS.values() if other is not training)
    reasons = {
        name: f"{flag_of(other.switch)} is not given" for other in others for name in other.own_options
    }
    return reasons | training.idle_options
