"""Scores, learning curves and results tables."""
