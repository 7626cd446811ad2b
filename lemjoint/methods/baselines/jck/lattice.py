"""All the ways to cut a form into stretches and rewrite them, and the best of those ways."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import hash_of, mix, mix3
from lemjoint.kernels.ragged import Ragged, from_rows, offsets_of, put, row_at, trimmed, with_room
from lemjoint.kernels.strings import Strings, encode
from lemjoint.methods.baselines.jck.rewrites import Rewrites
from lemjoint.methods.baselines.weights import Weights, score_classes

# The columns of `Lattice.edges`.
START, END, STRETCH = range(3)
UNUSED = -1
_EDGE_OF_WORD = -1
_LEFT, _RIGHT, _BOTH, _POS = range(4)


class Lattice(NamedTuple):
    offsets: Array  # (words + 1,) int32
    edges: Array  # (edges, 3) int32: each word's by START, so its last ends the word
    options: Ragged  # (stretches): the outputs of each
    features: Ragged  # (edges): hashes as built, rows when decoded


class Chart(NamedTuple):
    """The decoder's scratch space, for each position in a word."""

    best: Array  # the best path's score
    total: Array  # the log-sum-exp of all paths' scores
    edge: Array  # the best path's last edge
    output: Array  # and its output
    scores: Array  # (outputs,)


def empty_chart(outputs: int) -> Chart:
    best, total = np.zeros((2, LONGEST_WORD + 1))
    edge, output = np.zeros((2, LONGEST_WORD + 1), np.int32)
    return Chart(best, total, edge, output, np.zeros(outputs))


def build_lattice(rewrites: Rewrites, pairs: Sequence[tuple[str, int]], window: int) -> Lattice:
    """For folded forms of 1 to LONGEST_WORD letters, each with its part of speech."""
    spans = [rewrites.spans(form) for form, _ in pairs]
    edges = np.array(list(chain.from_iterable(spans)), np.int32).reshape(-1, 3)
    features = with_room(len(edges), len(edges) * 2 * (1 + 3 * window))
    offsets = offsets_of(list(map(len, spans)))
    parts_of_speech = np.array([pos for _, pos in pairs], np.int32)
    _describe(
        encode([form for form, _ in pairs]), parts_of_speech, offsets, edges, window, features
    )
    return Lattice(offsets, edges, from_rows(rewrites.options, np.int64), trimmed(features))


@helper
def _log_add(first: float, second: float) -> float:
    high, low = max(first, second), min(first, second)
    return high + np.log(1 + np.exp(low - high)) if low > -np.inf else high


@kernel
def _describe(
    forms: Strings, parts_of_speech: Array, offsets: Array, edges: Array, window: int, out: Ragged
) -> None:
    """Each stretch alone and with the letters left, right and around it; all also with the POS."""
    end = 0
    for word in range(len(parts_of_speech)):
        form = row_at(forms, word)
        for edge in range(offsets[word], offsets[word + 1]):
            first, stop = edges[edge, START], edges[edge, END]
            alone = hash_of(form[first:stop])
            left, right = mix(alone, _LEFT), mix(alone, _RIGHT)
            end = put(out.items, end, alone)
            for width in range(1, window + 1):
                before, after = first - width, stop + width - 1
                if before >= -1:
                    left = mix(left, form[before] if before >= 0 else _EDGE_OF_WORD)
                    end = put(out.items, end, left)
                if after <= len(form):
                    right = mix(right, form[after] if after < len(form) else _EDGE_OF_WORD)
                    end = put(out.items, end, right)
                if before >= -1 or after <= len(form):
                    end = put(out.items, end, mix3(_BOTH, left, right))
            for plain in out.items[out.offsets[edge] : end]:
                end = put(out.items, end, mix3(_POS, parts_of_speech[word], plain))
            out.offsets[edge + 1] = end


@helper
def best_path(weights: Weights, lattice: Lattice, word: int, chart: Chart, chosen: Array) -> float:
    """Semi-Markov Viterbi. Sets each edge's output or UNUSED; returns the path's softmax share."""
    first, stop = lattice.offsets[word], lattice.offsets[word + 1]
    length = lattice.edges[stop - 1, END]
    for position in range(length + 1):
        chart.best[position] = chart.total[position] = -np.inf if position else 0.0
    for edge in range(first, stop):
        start, end = lattice.edges[edge, START], lattice.edges[edge, END]
        outputs = row_at(lattice.options, lattice.edges[edge, STRETCH])
        score_classes(weights, row_at(lattice.features, edge), outputs, chart.scores)
        chosen[edge] = UNUSED
        for output in outputs:
            score = chart.scores[output]
            chart.total[end] = _log_add(chart.total[end], chart.total[start] + score)
            if chart.best[start] + score > chart.best[end]:
                chart.best[end] = chart.best[start] + score
                chart.edge[end], chart.output[end] = edge, output
    position = length
    while position > 0:
        chosen[chart.edge[position]] = chart.output[position]
        position = lattice.edges[chart.edge[position], START]
    return np.exp(min(chart.best[length] - chart.total[length], 0.0))


def best_paths(weights: Weights, lattice: Lattice, outputs: int) -> tuple[Array, Array]:
    """Each edge's output or UNUSED, and each word's probability."""
    chosen, shares = np.empty(len(lattice.edges), np.int32), np.empty(len(lattice.offsets) - 1)
    _decode_each(weights, lattice, empty_chart(outputs), chosen, shares)
    return chosen, shares


@kernel
def _decode_each(
    weights: Weights, lattice: Lattice, chart: Chart, chosen: Array, shares: Array
) -> None:
    for word in range(len(shares)):
        shares[word] = best_path(weights, lattice, word, chart, chosen)
