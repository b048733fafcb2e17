"""`--lcp-auto`: hides rare words behind slots, fills those from a lexicon, and makes its training pairs."""

from .filling import Hidden
from .hiding import CutPairs
from .linking import Extras
from .maker import PARTS, AutoMaker, Schedule
from .slots import Slots

__all__ = ["PARTS", "AutoMaker", "CutPairs", "Extras", "Hidden", "Schedule", "Slots"]
