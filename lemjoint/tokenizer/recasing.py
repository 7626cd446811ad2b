"""Text in lower, upper or title case, read with the capitals that it would usually have."""

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.ragged import ranges
from lemjoint.tokenizer.letters import (
    APOSTROPHE,
    BLANK_LINE,
    CASELESS,
    DIGIT,
    GLUED,
    IDEOGRAPH,
    LOWER,
    PERIOD,
    TERMINAL,
    UPPER,
    Letters,
)
from lemjoint.tokenizer.lexicon import SEEN_CAPITAL, SEEN_LOWER, Lexicon, Spans, last_before

# A run of so many atoms is in one case by design, even where it is not a whole paragraph.
_LOWER_RUN, _CAPITAL_RUN = 80, 24
# Titles leave words of up to so many letters in lower case.
_SMALL_WORD = 3
_FEWEST_RAISED, _RAISED_SHARE = 3, 0.25
# So many quotes, brackets and dashes may stand between a sentence's stop and the next one's word.
_SIGNS_BETWEEN = 4


def uncased(atoms: Spans) -> Array:
    """Which atoms lie in a stretch whose capitals say nothing about its sentences."""
    first, gaps = atoms.columns["first"], atoms.columns["gap"]
    upper, lower = first == UPPER, first == LOWER
    caseless = (first <= IDEOGRAPH) & (first >= CASELESS) & (first != DIGIT)
    found = np.zeros(len(first), bool)
    if not (upper.any() or lower.any()):
        return found
    closes = gaps == BLANK_LINE
    found[ranges(*_runs(upper | caseless, closes, _LOWER_RUN))] = True

    long = lower & (atoms.columns["length"] > _SMALL_WORD) & np.roll(gaps != GLUED, 1)
    starts, sizes = _runs(long | caseless, closes, _CAPITAL_RUN)
    if (sizes > _FEWEST_RAISED).any():
        inside = np.roll((gaps != GLUED) & (first <= DIGIT), 1)
        common = (atoms.columns["entry"] & SEEN_LOWER > 0) | (atoms.columns["last"] == UPPER)
        sums = np.zeros((2, len(first) + 1), np.int64)
        np.cumsum([upper & common & inside, first <= DIGIT], axis=1, out=sums[:, 1:])
        raised, words = sums[:, starts + sizes] - sums[:, starts]
        # An address or a list of names has many capitals too, but few on ordinary words.
        titled = (raised >= _FEWEST_RAISED) & (raised > _RAISED_SHARE * words)
        found[ranges(starts[titled], sizes[titled])] = True
    return found


def recased(letters: Letters, atoms: Spans, chosen: Array, lexicon: Lexicon) -> Letters:
    """With capitals in the chosen atoms only for names, initials and the starts of sentences."""
    first, gaps, entry = (atoms.columns[name] for name in ("first", "gap", "entry"))
    words = np.flatnonzero(chosen & (first <= LOWER))
    stops = (first == PERIOD) | (first == TERMINAL)
    # A period that the treebank spells its word with (`etc.`, `3.`) seldom ends a sentence.
    periods = np.flatnonzero((first == PERIOD) & np.roll((first <= DIGIT) & (gaps == GLUED), 1))
    spelt = letters.spelling(atoms.starts[periods - 1], atoms.ends[periods])
    stops[periods[lexicon.look_up(spelt) > 0]] = False
    before = last_before(stops | (first <= IDEOGRAPH) | (gaps == BLANK_LINE))[words]
    spaces = np.append(0, np.cumsum(gaps != GLUED))
    opens = stops[before] & (spaces[words] > spaces[before]) & (words - before <= _SIGNS_BETWEEN)
    opens |= gaps[before] == BLANK_LINE

    is_name = entry[words] & (SEEN_LOWER | SEEN_CAPITAL) == SEEN_CAPITAL
    is_name &= (gaps[words - 1] != GLUED) | (first[words - 1] != APOSTROPHE)
    is_initial = (atoms.columns["length"] == 1) & (np.roll(first, -1) == PERIOD)
    is_initial &= (entry & SEEN_LOWER == 0) & (np.roll(first, 1) != APOSTROPHE)
    kinds, starts = letters.kinds.copy(), atoms.starts[words]
    kinds[ranges(starts, atoms.ends[words] - starts)] = LOWER
    kinds[starts[opens | is_name | is_initial[words]]] = UPPER
    return letters._replace(kinds=kinds)


def _runs(breaks: Array, closes: Array, shortest: int) -> tuple[Array, Array]:
    """The starts and sizes of the runs without a break that are long, or whole paragraphs."""
    lasts = np.flatnonzero(breaks | closes)
    starts = np.append(0, lasts[:-1] + 1)
    sizes = lasts + 1 - breaks[lasts] - starts
    kept = (sizes >= shortest) | (closes[starts - 1] & ~breaks[lasts])
    return starts[kept], sizes[kept]
