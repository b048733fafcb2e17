"""Keeps negation: the source's negators, the target's markers, and the forms that they are built into."""
