"""Stored pickles of a model that is within a pretrained tokenizer name its class by this path."""

from ..segmenter import WithinSegmenter

__all__ = ["WithinSegmenter"]
