"""--lcp-pointer: the model and the criterion `lcp_pointer`, and the batches that they read."""

from . import criterion, model
from .training import PointerTraining

__all__ = ["PointerTraining", "criterion", "model"]
