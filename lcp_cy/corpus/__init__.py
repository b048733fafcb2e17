"""A prepared folder, and its epochs."""
