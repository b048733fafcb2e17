"""A prepared folder: its writer, its reader, its epochs, and the cache that prepares plain text."""

from .auto import Auto
from .cache import TextCache, TextRequest, resolve_langs

__all__ = ["Auto", "TextCache", "TextRequest", "resolve_langs"]
