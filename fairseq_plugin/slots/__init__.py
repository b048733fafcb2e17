"""--lcp-auto: training pairs with slots, guided attention, and masking around each search."""

from .training import SlotTraining

__all__ = ["SlotTraining"]
