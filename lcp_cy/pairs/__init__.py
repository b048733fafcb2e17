"""More pairs out of a small corpus: `--low-resource` (docs/low-resource.md)."""
