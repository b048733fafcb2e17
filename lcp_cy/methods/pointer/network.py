"""`pointer`'s network in numpy, for the search. fairseq_plugin/pointer/model.py is the same in torch."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.errors import LcpError
from ._candidates import MOST_CANDIDATES
from ._network import attend, candidate_products
from .batches import COVERAGES, JUMPS, OWN_WEIGHT
from .lexicon import Ids, PointerLexicon

Floats = NDArray[np.float32]
Arrays = dict[str, NDArray[Any]]
IMPOSSIBLE = -1e4


class Hypotheses(NamedTuple):
    """Where each of H unfinished translations stands."""

    sentences: Ids
    written: Ids  # its last word
    previous: Ids  # that word's source position, or -1 for NULL
    ahead: Ids  # as in `batches.Positions`
    jumps: NDArray[np.uint8]  # (H, W)
    coverages: NDArray[np.uint8]


def softmax(scores: Floats) -> Floats:
    """Of each row, in place."""
    scores -= scores.max(-1, keepdims=True)
    np.exp(scores, out=scores)
    scores *= 1 / scores.sum(-1, keepdims=True)
    return scores


def _sigmoid(values: Floats) -> Floats:
    return np.asarray(np.tanh(values * np.float32(0.5)) * np.float32(0.5) + np.float32(0.5))


def _cell(gates: Floats, memory: Floats) -> tuple[Floats, Floats]:
    """An LSTM's output and memory. The gates are in torch's order, and all but the third are halved."""
    entering, forgetting, new, leaving = np.split(np.tanh(gates, out=gates), 4, -1)
    memory = np.float32(0.5) * ((forgetting + 1) * memory + (entering + 1) * new)
    return np.float32(0.5) * (leaving + 1) * np.tanh(memory), memory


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
        for name in ("source.weight", "target.weight"):
            own[name][0] = 0
        self._transitions = 8 * own["transitions"].reshape(JUMPS, COVERAGES)
        self._vectors, self._ready = np.empty((0, width), np.float32), np.empty(0, bool)
        # A column for each common word, and then an empty one for each candidate.
        self._outputs = np.pad(self._sum_rows(1, lexicon.common).T, ((0, 0), (0, MOST_CANDIDATES)))
        self._output_bias = np.pad(own["common_bias"], (0, MOST_CANDIDATES), constant_values=IMPOSSIBLE)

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
        return np.asarray(OWN_WEIGHT * table[rows[..., 0]] + table[rows[..., 1:]].sum(-2))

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
        expected = (self._target_vectors(source["best"])[source["best"]] * source["shares"][..., None]).sum(
            -2
        )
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
            "fed_last": self._linear("feed", with_null, slice(width, 2 * width)),
            "fed_ahead": self._linear("feed", states, slice(2 * width, None), False),
            "mixed": self._linear("mix", with_null, slice(2 * width, 3 * width)),
        }

    def _run(self, name: str, inputs: Floats) -> Floats:
        gates, outputs = self._linear(name, inputs), np.empty_like(inputs)
        output = memory = np.zeros_like(inputs[:, 0])
        for at in range(inputs.shape[1]):
            output, memory = _cell(gates[:, at] + self._linear(f"{name}_again", output, bias=False), memory)
            outputs[:, at] = output
        return outputs

    def start(self, hypotheses: int) -> Arrays:
        """The decoder's state, (H, ...)."""
        return {name: np.zeros((hypotheses, 2 * self._width), np.float32) for name in ("output", "memory")}

    def point(self, encoded: Arrays, state: Arrays, at: Hypotheses) -> Floats:
        """Reads each hypothesis's last word, and moves the state on.

        Returns (H, W + 1): the probability of each source position, and last that of NULL.
        """
        width = self._width
        fed = self._linear("feed", self._target_vectors(at.written)[at.written], slice(width), False)
        fed += encoded["fed_last"][at.sentences, at.previous] + encoded["fed_ahead"][at.sentences, at.ahead]
        gates = self._linear("decoder", fed)
        gates += self._linear("decoder_again", state["output"], bias=False)
        state["output"], state["memory"] = _cell(gates, state["memory"])
        source = encoded["states"], encoded["keys"], encoded["charges"], encoded["sizes"]
        queries = self._linear("query", state["output"])
        probabilities, context = attend(
            *source, self._transitions, queries, at.sentences, at.jumps, at.coverages
        )
        state["mixed"] = self._linear("mix", state["output"], slice(2 * width), False)
        state["mixed"] += self._linear("mix", context, slice(3 * width, None), False)
        return probabilities

    def choose(
        self, encoded: Arrays, state: Arrays, steps: tuple[Ids, Ids, Ids], candidates: tuple[Ids, Floats, Any]
    ) -> Floats:
        """For each (sentence, hypothesis, position): the probabilities of common words and candidates."""
        (line, hypothesis, position), (words, features, sizes) = steps, candidates
        mixed = state["mixed"][hypothesis] + encoded["mixed"][line, position]
        queries = self._linear("output", mixed * _sigmoid(mixed))
        judged = self._linear("judge", features)
        bonus, trust = self._linear("verdict", np.maximum(judged, 0, out=judged)).T
        products = candidate_products(self._target_vectors(words), words, queries, sizes)
        scores = queries @ self._outputs
        scores += self._output_bias
        own = products * _sigmoid(trust + 1) + 4 * bonus + 3 * features[:, 1] + 5
        scores[:, -MOST_CANDIDATES:][np.arange(MOST_CANDIDATES) < sizes[:, None]] = own
        return softmax(scores)
