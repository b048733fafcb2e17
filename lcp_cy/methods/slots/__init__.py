"""`auto`: masks rare words with numbered slots (Luong et al. 2015), and fills those from a lexical table."""

from .epochs import PARTS, SlotAugmenter, auto_schedule, text_augmenter
from .masking import MaskedPairs
from .method import Auto
from .slots import Slots

__all__ = ["PARTS", "Auto", "MaskedPairs", "SlotAugmenter", "Slots", "auto_schedule", "text_augmenter"]
