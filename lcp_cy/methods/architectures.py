"""The sizes of Transformer that the plugin names, and that `train` chooses from."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Architecture:
    name: str  # for --arch
    layers: int
    width: int
    feed_forward: int
    heads: int
    dropout: float
    # What `train` gives it: the tokens of a batch, and the rate at its peak.
    batch: int
    rate: float

    @property
    def shape(self) -> dict[str, int]:
        """By fairseq's names."""
        values = {
            "layers": self.layers,
            "embed_dim": self.width,
            "ffn_embed_dim": self.feed_forward,
            "attention_heads": self.heads,
            "normalize_before": True,
        }
        return {f"{part}_{name}": value for part in ("encoder", "decoder") for name, value in values.items()}

    @property
    def settings(self) -> dict[str, float]:
        return {**self.shape, "dropout": self.dropout, "share_all_embeddings": True}

    def __str__(self) -> str:
        return f"a Transformer of {self.layers}+{self.layers} layers of width {self.width}"


TINY = Architecture("lcp_tiny", 2, 128, 256, 4, 0.2, 1024, 4e-3)
SMALL = Architecture("lcp_small", 3, 256, 1024, 4, 0.2, 2048, 2e-3)
LARGE = Architecture("lcp_large", 6, 512, 2048, 8, 0.1, 4096, 1e-3)
ARCHITECTURES = (TINY, SMALL, LARGE)
