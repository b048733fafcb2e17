"""LCP-dropout: many subword segmentations of one text, learned by randomised compression."""

from .codec import Codec
from .errors import LcpError, LcpWarning
from .output import atomic_write, check_outputs
from .pieces import join_pieces
from .prepared import PreparedFolder
from .prepared_side import Epoch, PreparedSide
from .preparing import find_side, prepare
from .sampling import Sampling
from .segmenter import Segmenter
from .settings import Settings
from .text import read_lines
from .watch import TextWatch

__version__ = "0.1.0"

__all__ = [
    "Codec",
    "Epoch",
    "LcpError",
    "LcpWarning",
    "PreparedFolder",
    "PreparedSide",
    "Sampling",
    "Segmenter",
    "Settings",
    "TextWatch",
    "atomic_write",
    "check_outputs",
    "find_side",
    "join_pieces",
    "prepare",
    "read_lines",
]
