"""`medium`'s context network in compiled code: the twin of `learning/network.py`.

A form's input is made from its features' rows and from its subwords' vectors. One LSTM reads a
sentence's inputs onward and another backward. An output layer joins a word's input and its two
states into the vector that `lattice.py` multiplies with each tag's.

A form's *projection* is all of this that depends on the form alone, and is cached. It holds the
form's share of the onward LSTM's gates (4 * hidden), then of the backward one's (4 * hidden), and
then of the output layer (2 * width).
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
# A matrix product takes this many sentences or words, which fit in the processor's cache.
_AT_ONCE = 24
# A line of the processor's cache holds this many float32.
_FLOATS_A_LINE = 16
# What torch's layer norm adds to the variance.
_EPSILON = 1e-5


class Network(NamedTuple):
    """Each matrix is float32 and laid out by `in_panels`. Its note says: inputs -> outputs."""

    rows: Rows  # (features, width)
    subwords: Subwords
    from_subwords: Array  # 2 * dimensions -> width
    input_bias: Array  # (width,)
    from_form: Array  # width -> a projection
    form_bias: Array  # (a projection,)
    recurrences: tuple[Array, ...]  # for each direction, hidden -> its gates
    from_states: Array  # 2 * hidden -> 2 * width: values, and then their gates


class _Readers(NamedTuple):
    """The sentences that an LSTM is in the middle of: a reader for each."""

    words: Array  # (_AT_ONCE,) int64: the word that each reads next
    ends: Array  # (_AT_ONCE,) int64: the word after its last, in the direction of reading
    states: Array  # (_AT_ONCE, hidden) float32
    cells: Array  # (_AT_ONCE, hidden) float32


def load_network(data: ModelData) -> Network:
    floats = partial(load_floats, data)
    input_bias, subwords = floats("of_corpus", None), load_subwords(data.part("subwords"))
    width, hidden = len(input_bias), floats("onward.weight_hh_l0", None, None).shape[1]
    if not width or not hidden or width % PANEL or hidden % LANES:
        raise DamagedModel("the network's layers have widths that it cannot have")
    gates = _GATES * hidden
    # The output layer reads a word's input, and then its two states.
    output = floats("output.weight", 2 * width, width + 2 * hidden)
    output_of_input, output_of_states = output[:, :width], output[:, width:]
    into_gates = (floats(f"{way}.weight_ih_l0", gates, width) for way in _DIRECTIONS)
    recurrences = (floats(f"{way}.weight_hh_l0", gates, hidden) for way in _DIRECTIONS)
    gate_biases = (
        floats(f"{way}.bias_ih_l0", gates) + floats(f"{way}.bias_hh_l0", gates)
        for way in _DIRECTIONS
    )
    return Network(
        rows=load_rows(data, "rows", width),
        subwords=subwords,
        from_subwords=in_panels(floats("from_subwords", width, 2 * subwords.vectors.shape[1])),
        input_bias=input_bias,
        from_form=in_panels(np.vstack([*into_gates, output_of_input])),
        form_bias=np.concatenate([*gate_biases, floats("output.bias", 2 * width)]),
        recurrences=tuple(map(in_panels, recurrences)),
        from_states=in_panels(output_of_states),
    )


def load_tag_vectors(data: ModelData, tags: int) -> Array:
    """(tags, width): each tag's vector, scaled by how much the network counts beside the CRF."""
    width = len(load_floats(data, "of_corpus", None))
    vectors = load_floats(data, "tag_vectors", tags, width)
    return vectors * np.float32(data.value("weight", float))


@kernel
def project_forms(
    network: Network, forms: Strings, chosen: Array, features: Ragged, out: Array
) -> None:
    """Fill in `out`, (chosen, a projection). `features` has the hashes of (chosen * roles)."""
    inputs = sum_features(network.rows, own_features(features))  # (chosen, width)
    add_product(embed_forms(network.subwords, forms, chosen), network.from_subwords, inputs)
    for first in range(0, len(inputs), _AT_ONCE):
        stop = min(first + _AT_ONCE, len(inputs))
        for form in range(first, stop):
            _normalise(inputs[form], network.input_bias)
            copy_into(out[form], 0, network.form_bias)
        add_product(inputs[first:stop], network.from_form, out[first:])


@helper
def _normalise(values: Array, bias: Array) -> None:
    """Layer norm in place: add the bias, and give the values a mean of 0 and a variance of 1."""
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
    """(words, width): each word's vector in context. `words` are rows of `projections`."""
    width, hidden = len(network.input_bias), network.recurrences[0].shape[1]
    states = np.empty((len(words), 2 * hidden), np.float32)
    for direction, recurrence in enumerate(network.recurrences):
        _run_lstm(recurrence, direction, projections, (words, starts), states)
    out = np.empty((len(words), width), np.float32)
    layer = np.empty((_AT_ONCE, 2 * width), np.float32)
    # Where a projection's share of the output layer starts.
    after_gates = 2 * _GATES * hidden
    for first in range(0, len(words), _AT_ONCE):
        count = min(_AT_ONCE, len(words) - first)
        for at in range(count):
            projection = projections[words[first + at]]
            copy_into(layer[at], 0, projection[after_gates:])
        add_product(states[first : first + count], network.from_states, layer)
        # A gated linear unit: the layer's second half says how much of its first half passes.
        for at in range(count):
            for unit in range(0, width, LANES):
                gate = sigmoid(lanes_at(layer[at], width + unit))
                put_lanes(out[first + at], unit, lanes_at(layer[at], unit) * gate)
    return out


@helper
def _run_lstm(
    recurrence: Array, direction: int, projections: Array, text: tuple[Array, Array], out: Array
) -> None:
    """Fill in this direction's half of `out`, (words, 2 * hidden). Direction 1 reads backward.

    Many sentences take their steps together, in one matrix product. When one ends, the next one
    takes its place.
    """
    words, starts = text
    hidden, sentences = recurrence.shape[1], len(starts) - 1
    stride = -1 if direction else 1
    places, values = np.empty((2, _AT_ONCE), np.int64), np.empty((2, _AT_ONCE, hidden), np.float32)
    readers = _Readers(places[0], places[1], values[0], values[1])
    gates = np.empty((_AT_ONCE, _GATES * hidden), np.float32)
    # Where a projection's share of this direction's gates starts.
    own_gates = direction * _GATES * hidden
    # The first `active` readers are at work, and `sentence` is the next to get one.
    active = sentence = 0
    while active or sentence < sentences:
        while active < _AT_ONCE and sentence < sentences:
            first, stop = starts[sentence], starts[sentence + 1]
            readers.words[active] = stop - 1 if direction else first
            readers.ends[active] = first - 1 if direction else stop
            fill(readers.states[active], 0)
            fill(readers.cells[active], 0)
            has_words = stop > first
            active, sentence = active + has_words, sentence + 1
        # A word's gates are its form's share, plus that of the state before it.
        for at in range(active):
            projection = projections[words[readers.words[at]]]
            copy_into(gates[at], 0, projection[own_gates : own_gates + _GATES * hidden])
        add_product(readers.states[:active], recurrence, gates)
        # From the last, so that the reader who fills a finished one's place has taken its step.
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
    """One step of an LSTM: from (4 * hidden,) gates, the next (hidden,) cells and states."""
    hidden = len(cells)
    for unit in range(0, hidden, LANES):
        forget_gate = sigmoid(lanes_at(gates, _FORGET * hidden + unit))
        kept = forget_gate * lanes_at(cells, unit)
        offered = tanh(lanes_at(gates, _CANDIDATE * hidden + unit))
        input_gate = sigmoid(lanes_at(gates, _INPUT * hidden + unit))
        cell = kept + input_gate * offered
        put_lanes(cells, unit, cell)
        output_gate = sigmoid(lanes_at(gates, _OUTPUT * hidden + unit))
        put_lanes(states, unit, output_gate * tanh(cell))


@helper
def _move_reader(readers: _Readers, source: int, target: int) -> None:
    readers.words[target], readers.ends[target] = readers.words[source], readers.ends[source]
    copy_into(readers.states[target], 0, readers.states[source])
    copy_into(readers.cells[target], 0, readers.cells[source])
