"""Named sizes of fairseq's own Transformer, so that a command for a small corpus is short."""

from argparse import Namespace
from functools import partial

from fairseq.models import register_model_architecture
from fairseq.models.transformer import base_architecture

from lcp_cy.methods import ARCHITECTURES, Architecture


def _fill_in(architecture: Architecture, args: Namespace) -> None:
    """A flag that the user gave stays."""
    for name, value in architecture.settings.items():
        setattr(args, name, getattr(args, name, value))
    base_architecture(args)


for _architecture in ARCHITECTURES:
    register_model_architecture("transformer", _architecture.name)(partial(_fill_in, _architecture))
