"""LCP-dropout: many subword segmentations of one text, learned by randomised compression."""

from .base.errors import LcpError, LcpWarning
from .base.messages import to_stderr
from .base.output import atomic_write, check_outputs
from .corpus.epochs import EncodedEpoch, Epoch, PreparedSide
from .corpus.folder import PreparedFolder
from .corpus.writer import COMPRESSED_ENDINGS, find_side
from .encoding.codec import Codec
from .encoding.samplers import Sampler
from .encoding.sampling import UNITS, Sampling
from .encoding.watch import TextWatch
from .methods import prepare
from .model.settings import Settings
from .segmenter import Segmenter
from .text.pieces import MARKER, SPECIAL_PIECES, join_pieces
from .text.reading import read_lines

__version__ = "0.2.0"

__all__ = [
    "COMPRESSED_ENDINGS",
    "MARKER",
    "SPECIAL_PIECES",
    "UNITS",
    "Codec",
    "EncodedEpoch",
    "Epoch",
    "LcpError",
    "LcpWarning",
    "PreparedFolder",
    "PreparedSide",
    "Sampler",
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
    "to_stderr",
]
