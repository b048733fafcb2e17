"""Word counts to trials: Algorithms 1 and 2 of the paper."""

from ..base.errors import LcpError
from ..encoding.watch import TextWatch
from ..model import Model
from ..model.settings import Settings
from .advice import warn_if_wanting
from .auto_size import learn_auto, learn_default_size
from .counts import WordCounts
from .learner import learn
from .spelling import SpelledText


def learn_model(
    counts: WordCounts, settings: Settings, threads: int, watch: TextWatch | None = None
) -> Model:
    """Learns, and warns of text or settings that will disappoint."""
    if settings.bpe_dropout is not None:
        raise LcpError("bpe_dropout (-p) goes with the method bpe-dropout")
    text = SpelledText(counts, settings)
    if settings.auto:
        model = learn_auto(text, settings, threads)
    elif settings.default_size:
        model = learn_default_size(text, settings, threads)
    else:
        model = learn(text, settings, threads)
    (watch or TextWatch(counts.source)).see_words(counts.commonest())
    warn_if_wanting(model, counts)
    return model
