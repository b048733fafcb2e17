"""A prepared folder: its writer, its reader, its epochs, and the cache that prepares plain text."""

from .cache import TextCache, TextRequest, resolve_langs

__all__ = ["TextCache", "TextRequest", "resolve_langs"]
