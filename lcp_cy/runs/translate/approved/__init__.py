"""Approved translations: the translation memory, the corrections, and the tables that hold them."""
