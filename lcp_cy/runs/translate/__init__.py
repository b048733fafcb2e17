"""Translating with a run or its export."""
