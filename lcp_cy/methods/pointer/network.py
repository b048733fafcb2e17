"""`pointer`'s network in numpy, for the search. fairseq_plugin/pointer/model.py is the same in torch."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.errors import LcpError
from ._candidates import MOST_CANDIDATES
from ._network import add_rows, attend, judge, remember, score_words
from .batches import COVERAGES, JUMPS, OWN_WEIGHT
from .lexicon import Ids, PointerLexicon

Floats = NDArray[np.float32]
Arrays = dict[str, NDArray[Any]]
IMPOSSIBLE = -1e4
_JUDGED_AT_A_TIME = 2048  # candidates, which then stay in the processor's cache


class Hypotheses(NamedTuple):
    """Where each of H unfinished translations stands."""

    sentences: Ids
    written: Ids  # its last word
    previous: Ids  # that word's source position, or -1 for NULL
    ahead: Ids  # as in `batches.Positions`
    jumps: NDArray[np.uint8]  # (H, W)
    coverages: NDArray[np.uint8]


@dataclass
class DecoderState:
    """Of the hypotheses that the decoder last read."""

    output: Floats
    memory: Floats
    mixed: Floats  # their part of each step's query
    parents: Ids  # for each hypothesis that it is to read next, the one that it extends


def _sigmoid(values: Floats) -> Floats:
    return np.asarray(np.tanh(values * np.float32(0.5)) * np.float32(0.5) + np.float32(0.5))


def _cell(gates: Floats, memory: Floats, parents: Ids) -> tuple[Floats, Floats]:
    """An LSTM's output and memory. The gates are in torch's order, and all but the third are halved."""
    memory, output = remember(np.tanh(gates, out=gates), memory, parents)
    output *= np.tanh(memory)
    return output, memory


class Network:
    """One member of an ensemble. In shapes, S counts sentences, H hypotheses, and W source positions."""

    def __init__(self, weights: Mapping[str, NDArray[Any]], lexicon: PointerLexicon) -> None:
        self._lexicon, self._weights = (
            lexicon,
            {name: np.array(value, np.float32) for name, value in weights.items()},
        )
        own, sizes = self._weights, [lexicon.vector_count(0), lexicon.vector_count(1), len(lexicon.common)]
        if [len(own.get(name, ())) for name in ("source.weight", "target.weight", "common_bias")] != sizes:
            raise LcpError("the weights are not those of this lexicon: one of them is from another run")
        self._width = width = own["null"].shape[0]
        for name in ("forwards", "backwards", "decoder"):  # the sigmoid of x is half of 1 + tanh(x / 2)
            halves = np.repeat(np.array([0.5, 0.5, 1, 0.5], np.float32), len(own[f"{name}.bias_ih_l0"]) // 4)
            own[f"{name}.bias"] = halves * (own[f"{name}.bias_ih_l0"] + own[f"{name}.bias_hh_l0"])
            own[f"{name}.weight"] = halves[:, None] * own[f"{name}.weight_ih_l0"]
            own[f"{name}_again.weight"] = halves[:, None] * own[f"{name}.weight_hh_l0"]
        own["decoder_again.bias"] = own["decoder.bias"]
        own["mix.weight"] *= 0.5  # SiLU has a sigmoid too
        own["mix.bias"] *= 0.5
        # The ReLU of x + b is b plus the greater of x and -b.
        own["verdict.bias"] += own["verdict.weight"] @ own["judge.bias"]
        for name in ("source.weight", "target.weight"):
            own[name][0] = 0
        self._transitions = 8 * own["transitions"].reshape(JUMPS, COVERAGES)
        self._vectors, self._ready = np.empty((0, width), np.float32), np.empty(0, bool)
        # A column for each common word, and then empty ones for the candidates, up to a multiple of 8.
        spare = MOST_CANDIDATES + -(len(lexicon.common) + MOST_CANDIDATES) % 8
        self._outputs = np.pad(self._sum_rows(1, lexicon.common).T, ((0, 0), (0, spare)))

    def _linear(self, name: str, inputs: Floats, columns: slice = slice(None), bias: bool = True) -> Floats:
        outputs = inputs.reshape(-1, inputs.shape[-1]) @ self._weights[f"{name}.weight"][:, columns].T
        if bias:
            outputs += self._weights[f"{name}.bias"]
        return np.asarray(outputs.reshape(*inputs.shape[:-1], outputs.shape[-1]))

    def _sum_rows(self, side: int, words: Ids) -> Floats:
        table, rows = (
            self._weights[("source", "target")[side] + ".weight"],
            self._lexicon.vector_rows(side)[words],
        )
        sums: Floats = OWN_WEIGHT * table[rows[:, 0]]
        for column in rows.T[1:]:
            add_rows(sums, table, column)
        return sums

    def _target_vectors(self, words: Ids) -> Floats:
        """Of the whole vocabulary. Only these are sure to be worked out."""
        if len(self._ready) < (size := len(self._lexicon.names)):
            self._vectors, self._ready = (
                np.empty((2 * size, self._width), np.float32),
                np.zeros(2 * size, bool),
            )
        if len(new := np.unique(words[~self._ready[words]])):
            self._vectors[new], self._ready[new] = self._sum_rows(1, new), True
        return self._vectors

    def encode(self, source: Arrays) -> Arrays:
        """All that the steps need of the source, with a first axis of S. Position -1 is that of NULL."""
        vectors = self._target_vectors(source["best"])[source["best"]]
        expected = np.einsum("swbi,swb->swi", vectors, source["shares"])
        distinct, which = np.unique(source["words"], return_inverse=True)
        words = self._sum_rows(0, distinct)[which.reshape(source["words"].shape)]
        read = self._linear("read", np.concatenate([words, expected, source["summary"]], -1))
        lines, turn, width = np.arange(len(read))[:, None], source["backwards"], self._width
        both = [self._run("forwards", read), self._run("backwards", read[lines, turn])[lines, turn]]
        states = read + self._linear("merge", np.concatenate(both, -1))
        states -= states.mean(-1, keepdims=True)
        states /= np.sqrt((states**2).mean(-1, keepdims=True) + np.float32(1e-5))
        states = states * self._weights["norm.weight"] + self._weights["norm.bias"]
        with_null = np.concatenate([states, np.broadcast_to(self._weights["null"], (len(read), 1, width))], 1)
        keys = self._linear("key", states)
        return {
            "states": states,
            "sizes": source["sizes"].astype(np.int64),
            "keys": np.ascontiguousarray(keys[..., :-1]),
            "charges": np.logaddexp(np.float32(0), keys[..., -1] - 1),
            # These three have a row for each position of each sentence.
            "fed_last": self._linear("feed", with_null, slice(width, 2 * width)).reshape(-1, width),
            "fed_ahead": self._linear("feed", with_null, slice(2 * width, None), False).reshape(-1, width),
            "mixed": self._linear("mix", with_null, slice(2 * width, 3 * width)).reshape(-1, 2 * width),
        }

    def _run(self, name: str, inputs: Floats) -> Floats:
        outputs, lines = np.empty_like(inputs), np.arange(len(inputs), dtype=np.int32)
        output = memory = np.zeros_like(inputs[:, 0])
        for at, gates in enumerate(self._linear(name, inputs.swapaxes(0, 1))):
            gates += output @ self._weights[f"{name}_again.weight"].T
            output, memory = _cell(gates, memory, lines)
            outputs[:, at] = output
        return outputs

    def start(self, hypotheses: int) -> DecoderState:
        zeros = np.zeros((1, 2 * self._width), np.float32)
        return DecoderState(zeros, zeros, zeros, np.zeros(hypotheses, np.int32))

    def point(self, encoded: Arrays, state: DecoderState, at: Hypotheses) -> Floats:
        """Reads each hypothesis's last word, and moves the state on.

        Returns (H, W + 1): the probability of each source position, and last that of NULL.
        """
        width = self._width
        fed = self._linear("feed", self._target_vectors(at.written)[at.written], slice(width), False)
        add_rows(fed, encoded["fed_last"], _rows(encoded, at.sentences, at.previous))
        add_rows(fed, encoded["fed_ahead"], _rows(encoded, at.sentences, at.ahead))
        gates = self._linear("decoder", fed, bias=False)
        # Hypotheses share parents, and this is the largest product.
        is_parent = np.bincount(state.parents, minlength=len(state.output)) > 0
        again = self._linear("decoder_again", state.output[is_parent])
        add_rows(gates, again, (is_parent.cumsum(dtype=np.int32) - 1)[state.parents])
        state.output, state.memory = _cell(gates, state.memory, state.parents)
        source = encoded["states"], encoded["keys"], encoded["charges"], encoded["sizes"]
        queries = self._linear("query", state.output)
        probabilities, context = attend(
            *source, self._transitions, queries, at.sentences, at.jumps, at.coverages
        )
        state.mixed = self._linear("mix", state.output, slice(2 * width), False)
        state.mixed += self._linear("mix", context, slice(3 * width, None), False)
        return probabilities

    def choose(
        self,
        encoded: Arrays,
        state: DecoderState,
        steps: tuple[Ids, Ids, Ids],
        candidates: tuple[Ids, Floats, Any],
    ) -> Floats:
        """For each (sentence, hypothesis, position): the odds of common words and candidates."""
        (line, hypothesis, position), (words, features, sizes) = steps, candidates
        halves = state.mixed[hypothesis]
        add_rows(halves, encoded["mixed"], _rows(encoded, line, position))
        mixed = np.tanh(halves)  # on the way to their SiLU
        mixed *= halves
        mixed += halves
        queries = self._linear("output", mixed)
        scores, vectors = queries @ self._outputs, self._target_vectors(words)
        score_words(
            scores, self._weights["common_bias"], queries, vectors, words, sizes, *self._judge(features)
        )
        return np.asarray(np.exp(scores, out=scores))

    def _judge(self, features: Floats) -> tuple[Floats, Floats]:
        """For each candidate: how far its vector is trusted, and its bonus."""
        own, verdicts = self._weights, np.empty((len(features), 2), np.float32)
        for start in range(0, len(features), _JUDGED_AT_A_TIME):
            block = slice(start, start + _JUDGED_AT_A_TIME)
            hidden = features[block] @ own["judge.weight"].T
            judge(hidden, -own["judge.bias"], own["verdict.weight"], verdicts[block])
        bonus, trust = (column + bias for column, bias in zip(verdicts.T, own["verdict.bias"], strict=True))
        return _sigmoid(trust + 1), 4 * bonus + 3 * features[:, 1] + 5


def _rows(encoded: Arrays, sentences: Ids, positions: Ids) -> Ids:
    places = encoded["states"].shape[1] + 1
    return np.asarray(sentences * places + positions % places, np.int32)
