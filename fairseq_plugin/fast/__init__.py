"""A faster update of fairseq's own Transformer on a CPU: `--criterion lcp_cross_entropy` (docs/speed.md)."""
