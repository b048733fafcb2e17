"""Stored pickles of a version 1 model name its settings by this path."""

from .model.settings import Settings

__all__ = ["Settings"]
