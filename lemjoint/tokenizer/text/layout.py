"""Which line ends close a headline or a list item, and which only wrap prose."""

import re
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.tokenizer.text.letters import (
    BLANK_LINE,
    COMMA,
    GLUED,
    IDEOGRAPH,
    LOWER,
    OPENER,
    PERIOD,
    TERMINAL,
    UPPER,
    Letters,
)
from lemjoint.tokenizer.text.sequences import next_from, rolled
from lemjoint.tokenizer.text.spans import Spans, opens_sentence

_MARKER = re.compile(
    r"\n[ \t\u200b]{0,16}(?:([•‣◦▪●■□☐✓➢→]|#{1,6}(?= ))"
    r"|(?:[-–—*+·]|\(?(?:\d{1,2}(?:\.\d{1,2}){0,2}|[a-zA-Z]|[ivx]{2,4})[.)])(?=[ \t]))"
)
# Lengths in letters and spaces. Nothing is wrapped wider, so nothing is read beyond such a line.
_WIDEST = 130
# The longest `Dear Zoë,`, line of an address, and headline.
_GREETING, _SHORT, _HEADLINE = 20, 30, 50
# Proportional type leaves lines uneven, so a line is full from this share of its neighbours on.
_FULL = 0.75


class Layout(NamedTuple):
    """Indices of atoms."""

    closing: Array  # the last of each line that ends a sentence
    markers: Array  # the last of each list item's bullet or number


def read_layout(letters: Letters, atoms: Spans) -> Layout:
    """The arrays here have an item for each line."""
    first, last, gaps = (atoms.columns[name] for name in ("first", "last", "gap"))
    # Each line's last and first atom, and whether its paragraph goes on after it.
    tails = np.flatnonzero((letters.line_ends[atoms.ends - 1] > 0) | (gaps == BLANK_LINE))
    heads, wraps = np.append(0, tails[:-1] + 1), gaps[tails] != BLANK_LINE
    marker, is_bullet = _markers(letters, atoms, heads)
    has_marker = marker >= 0
    if not wraps.any():
        return Layout(tails[:0], marker[has_marker])

    spaced = gaps != GLUED
    columns = atoms.ends + np.cumsum(spaced)
    lengths = np.minimum(np.diff(columns[tails], prepend=0) - 1, _WIDEST)
    first_word_lengths = atoms.ends[next_from(spaced)[heads]] - atoms.starts[heads]
    first_word_lengths[first[heads] == IDEOGRAPH] = 1

    def nearby(values: Array) -> Array:
        """The greatest value of the two lines on either side, within the paragraph."""
        found = np.zeros_like(values)
        for step, joined in (-1, wraps), (1, rolled(wraps, 1)):
            beyond = joined & rolled(joined & (lengths < _WIDEST), step)
            found = np.maximum(found, rolled(values, step) * joined)
            found = np.maximum(found, rolled(values, 2 * step) * beyond)
        return found

    def following(values: Array) -> Array:
        return rolled(values, -1)

    # Had the text been wrapped, the next line's first word would have fitted on this one.
    had_room = lengths + 1 + following(first_word_lengths) <= _FULL * nearby(lengths)
    stopped = (last[tails] == PERIOD) | (last[tails] == TERMINAL)
    last_code = letters.codes[letters.starts[atoms.ends[tails] - 1]]
    colon = last_code == ord(":")
    after_stop = rolled(stopped | colon | had_room | ~wraps, 1)
    # `Mr.` + `J. Smith`, or a dash, may begin a line by chance.
    is_item = has_marker & (is_bullet | nearby(has_marker) | (after_stop & (first[heads] != UPPER)))

    starts_small, starts_capital = (first[heads] == LOWER) & ~is_item, first[heads] == UPPER
    next_opens_sentence = following(opens_sentence(atoms, heads))
    # A line that ends in a comma, or in a word such as `of`, wants to go on.
    ends_in_small_word = (first[tails] == LOWER) & (atoms.columns["length"][tails] <= 3)
    dangling = ((last[tails] == COMMA) & ~colon) | ends_in_small_word

    # Where all lines are short, none has room to spare. They are then stacked, as in an address,
    # if they all start with a capital: prose would start some in lower case.
    among_stops = stopped | nearby(stopped)
    is_short = (lengths < _SHORT) & (next_opens_sentence | is_item | ~among_stops)
    is_headline = (lengths < _HEADLINE) & next_opens_sentence & ~dangling
    is_headline &= is_item | ~rolled(wraps, 1)
    may_end = ~dangling | is_item | (lengths < _GREETING)
    all_capital = (starts_capital | is_item) & ~nearby(starts_small) & following(starts_capital)
    stacked = (is_short | is_headline) & may_end & all_capital

    broken = (last[tails] == OPENER) | (last_code == ord("-"))
    is_title = (had_room | stacked) & ~(stopped | broken | starts_small | following(starts_small))
    is_title &= ~dangling | next_opens_sentence | (stacked & ~nearby(stopped))
    return Layout(tails[wraps & (is_title | following(is_item))], marker[is_item])


def _markers(letters: Letters, atoms: Spans, heads: Array) -> tuple[Array, Array]:
    """For each line, the last atom of what looks like a marker, or -1; and whether it is sure."""
    marker, is_bullet = np.full(len(heads), -1), np.zeros(len(heads), bool)
    text = "\n" + letters.text.replace("\u2029", "\n")
    found = [(match.end() - 1, bool(match[1])) for match in _MARKER.finditer(text)]
    if found:
        ends, sure = np.array(found).T
        places = np.searchsorted(letters.starts[atoms.starts], ends) - 1
        lines = np.searchsorted(heads, places, "right") - 1
        marker[lines], is_bullet[lines] = places, sure
    return marker, is_bullet
