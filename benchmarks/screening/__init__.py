"""Tries changes to the method on validation data, before any of them is built into the library."""
