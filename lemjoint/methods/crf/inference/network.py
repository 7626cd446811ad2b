"""`medium`'s context network in compiled code: the twin of `learning/network.py`.

A form's *projection* is all that depends on the form alone, and is cached. It holds the form's
share of the onward LSTM's gates, then of the backward one's, and then of the output layer.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel, prefetch
from lemjoint.kernels.lanes import LANES, lanes_at, put_lanes
from lemjoint.kernels.matrices import PANEL, add_product, in_panels, sigmoid, tanh
from lemjoint.kernels.ragged import Ragged, fill
from lemjoint.kernels.strings import Strings, copy_into
from lemjoint.methods.crf.features.subwords import Subwords, embed_forms, load_subwords
from lemjoint.methods.crf.features.tags import own_features
from lemjoint.methods.crf.inference.rows import Rows, load_floats, load_rows, sum_features

# An LSTM's gates, in torch's order.
_GATES = 4
_INPUT, _FORGET, _CANDIDATE, _OUTPUT = range(_GATES)
_DIRECTIONS = ("onward", "backward")
# So many sentences, or words, go through each matrix product. Their values stay in the cache.
_AT_ONCE = 24
_FLOATS_A_LINE = 16
# That of torch's layer norm.
_EPSILON = 1e-5


class Network(NamedTuple):
    """Each matrix is float32, and `in_panels`."""

    rows: Rows
    subwords: Subwords
    from_subwords: Array  # 2 * dimensions -> width
    input_bias: Array  # (width,)
    from_form: Array  # width -> a projection
    form_bias: Array  # (a projection,)
    recurrences: tuple[Array, ...]  # for each direction, hidden -> its gates
    from_states: Array  # 2 * hidden -> 2 * width: values, and then their gates


class _Readers(NamedTuple):
    """The sentences that an LSTM is in the middle of."""

    words: Array  # (_AT_ONCE,) int64: each one's next word
    ends: Array  # (_AT_ONCE,) int64: the word after its last, in the direction of reading
    states: Array  # (_AT_ONCE, hidden) float32
    cells: Array  # (_AT_ONCE, hidden) float32


def load_network(data: ModelData) -> Network:
    floats = partial(load_floats, data)
    input_bias, subwords = floats("of_corpus", None), load_subwords(data.part("subwords"))
    width, hidden = len(input_bias), floats("onward.weight_hh_l0", None, None).shape[1]
    if not width or not hidden or width % PANEL or hidden % LANES:
        raise DamagedModel("the network's layers have widths that it cannot have")
    output, gates = floats("output.weight", 2 * width, width + 2 * hidden), _GATES * hidden
    into_gates = (floats(f"{way}.weight_ih_l0", gates, width) for way in _DIRECTIONS)
    biases = (
        floats(f"{way}.bias_ih_l0", gates) + floats(f"{way}.bias_hh_l0", gates)
        for way in _DIRECTIONS
    )
    return Network(
        load_rows(data, "rows", width),
        subwords,
        in_panels(floats("from_subwords", width, 2 * subwords.vectors.shape[1])),
        input_bias,
        in_panels(np.vstack([*into_gates, output[:, :width]])),
        np.concatenate([*biases, floats("output.bias", 2 * width)]),
        tuple(in_panels(floats(f"{way}.weight_hh_l0", gates, hidden)) for way in _DIRECTIONS),
        in_panels(output[:, width:]),
    )


def load_tag_vectors(data: ModelData, tags: int) -> Array:
    """(tags, width), with the network's weight beside the CRF multiplied in."""
    vectors = load_floats(data, "tag_vectors", tags, len(load_floats(data, "of_corpus", None)))
    return vectors * np.float32(data.value("weight", float))


@kernel
def project_forms(
    network: Network, forms: Strings, chosen: Array, features: Ragged, out: Array
) -> None:
    """Fill in the projections of the chosen forms, which have these features in each role."""
    inputs = sum_features(network.rows, own_features(features))
    add_product(embed_forms(network.subwords, forms, chosen), network.from_subwords, inputs)
    for first in range(0, len(inputs), _AT_ONCE):
        stop = min(first + _AT_ONCE, len(inputs))
        for form in range(first, stop):
            _normalise(inputs[form], network.input_bias)
            copy_into(out[form], 0, network.form_bias)
        add_product(inputs[first:stop], network.from_form, out[first:])


@helper
def _normalise(values: Array, bias: Array) -> None:
    """Add the bias, and then give the values a mean of 0 and a variance of 1."""
    total = squares = np.float32(0)
    for at in range(len(values)):
        values[at] += bias[at]
        total += values[at]
    mean = np.float32(total / len(values))
    for value in values:
        squares += (value - mean) * (value - mean)
    scale = np.float32(1 / np.sqrt(squares / len(values) + _EPSILON))
    for at in range(len(values)):
        values[at] = (values[at] - mean) * scale


@kernel
def read_sentences(network: Network, projections: Array, words: Array, starts: Array) -> Array:
    """(words, width): each word's vector. `words` are rows of `projections`."""
    width, hidden = len(network.input_bias), network.recurrences[0].shape[1]
    states = np.empty((len(words), 2 * hidden), np.float32)
    for direction, recurrence in enumerate(network.recurrences):
        _run_lstm(recurrence, direction, projections, (words, starts), states)
    out = np.empty((len(words), width), np.float32)
    layer = np.empty((_AT_ONCE, 2 * width), np.float32)
    for first in range(0, len(words), _AT_ONCE):
        count = min(_AT_ONCE, len(words) - first)
        for at in range(count):
            copy_into(layer[at], 0, projections[words[first + at]][2 * _GATES * hidden :])
        add_product(states[first : first + count], network.from_states, layer)
        for at in range(count):
            for unit in range(0, width, LANES):
                gate = sigmoid(lanes_at(layer[at], width + unit))
                put_lanes(out[first + at], unit, lanes_at(layer[at], unit) * gate)
    return out


@helper
def _run_lstm(
    recurrence: Array, direction: int, projections: Array, text: tuple[Array, Array], out: Array
) -> None:
    """Fill in this direction's half of each word's states.

    Many sentences take their steps together. When one ends, the next one takes its place.
    """
    (words, starts), hidden, stride = text, recurrence.shape[1], 1 - 2 * direction
    places, values = np.empty((2, _AT_ONCE), np.int64), np.empty((2, _AT_ONCE, hidden), np.float32)
    readers = _Readers(places[0], places[1], values[0], values[1])
    gates = np.empty((_AT_ONCE, _GATES * hidden), np.float32)
    own_gates = direction * _GATES * hidden
    active = sentence = 0
    while active or sentence < len(starts) - 1:
        while active < _AT_ONCE and sentence < len(starts) - 1:
            first, stop = starts[sentence], starts[sentence + 1]
            readers.words[active] = stop - 1 if direction else first
            readers.ends[active] = first - 1 if direction else stop
            fill(readers.states[active], 0)
            fill(readers.cells[active], 0)
            active, sentence = active + (stop > first), sentence + 1
        for at in range(active):
            projection = projections[words[readers.words[at]]]
            copy_into(gates[at], 0, projection[own_gates : own_gates + _GATES * hidden])
        add_product(readers.states[:active], recurrence, gates)
        for at in range(active - 1, -1, -1):
            _update(gates[at], readers.cells[at], readers.states[at])
            copy_into(out[readers.words[at]], direction * hidden, readers.states[at])
            readers.words[at] += stride
            if readers.words[at] == readers.ends[at]:
                active -= 1
                _move_reader(readers, active, at)
            else:
                coming = projections[words[readers.words[at]]]
                for column in range(0, _GATES * hidden, _FLOATS_A_LINE):
                    prefetch(coming, own_gates + column)


@helper
def _update(gates: Array, cells: Array, states: Array) -> None:
    hidden = len(cells)
    for unit in range(0, hidden, LANES):
        kept = sigmoid(lanes_at(gates, _FORGET * hidden + unit)) * lanes_at(cells, unit)
        offered = tanh(lanes_at(gates, _CANDIDATE * hidden + unit))
        cell = kept + sigmoid(lanes_at(gates, _INPUT * hidden + unit)) * offered
        put_lanes(cells, unit, cell)
        put_lanes(states, unit, sigmoid(lanes_at(gates, _OUTPUT * hidden + unit)) * tanh(cell))


@helper
def _move_reader(readers: _Readers, source: int, target: int) -> None:
    readers.words[target], readers.ends[target] = readers.words[source], readers.ends[source]
    copy_into(readers.states[target], 0, readers.states[source])
    copy_into(readers.cells[target], 0, readers.cells[source])
