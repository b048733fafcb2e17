"""Data augmentation over word-aligned pairs: the modifiers, their schedule, and the one loop over both."""

from .augmenter import Augmenter, Example, Group, Samplings
from .schedule import Schedule

__all__ = ["Augmenter", "Example", "Group", "Samplings", "Schedule"]
