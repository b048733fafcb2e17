"""What learning makes, and its file."""

from .trials import Model, Trial  # pickles name them by this path

__all__ = ["Model", "Trial"]
