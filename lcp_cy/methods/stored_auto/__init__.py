"""Only opens stored runs, checkpoints and exports of the retired method `auto`. Nothing trains by it.

Their Transformer reads numbered slots in place of rare words (Luong et al. 2015), and a lexical table fills
the slots of its output. All here must stay as it was when they were trained.
"""

from .slots import Slots
from .translator import SlotTranslator

__all__ = ["SlotTranslator", "Slots"]
