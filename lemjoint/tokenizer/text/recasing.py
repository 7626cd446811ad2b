"""Text in lower, upper or title case, read with the capitals that it would usually have."""

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.ragged import fill, ranges
from lemjoint.tokenizer.text.letters import (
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
from lemjoint.tokenizer.text.lexicon import SEEN_CAPITAL, SEEN_LOWER, Lexicon
from lemjoint.tokenizer.text.sequences import last_before, rolled
from lemjoint.tokenizer.text.spans import Spans

# A run of so many atoms is in one case by design, even where it is not a whole paragraph.
_LOWER_RUN, _CAPITAL_RUN = 80, 24
# Titles leave words of up to so many letters in lower case.
_SMALL_WORD = 3
# Title or upper case has so many ordinary words with a capital, and this share of all its words.
_FEWEST_RAISED, _RAISED_SHARE = 3, 0.25
# So many quotes, brackets and dashes may stand between a sentence's stop and the next one's word.
_SIGNS_BETWEEN = 4


def uncased(atoms: Spans) -> Array:
    """Which atoms lie in a stretch whose capitals say nothing about its sentences."""
    read = (atoms.columns[name] for name in ("first", "last", "length", "entry", "gap"))
    return _uncased(*read)


@kernel
def _uncased(first: Array, last: Array, lengths: Array, entries: Array, gaps: Array) -> Array:
    """Follows two runs: one without capitals, and one without a longer word in lower case."""
    found = np.zeros(len(first), np.bool_)
    # The atoms at which the paragraph and the two runs began.
    paragraph = lower = title = 0
    # The first run's words in small letters; the second's words, and its needless capitals.
    cased = words = raised = 0
    for at in range(len(first)):
        kind, closes = first[at], gaps[at] == BLANK_LINE
        caseless = CASELESS <= kind <= IDEOGRAPH and kind != DIGIT
        spaced = at == 0 or gaps[at - 1] != GLUED
        breaks = caseless or kind == UPPER
        cased += kind == LOWER
        if breaks or closes:
            end = at + 1 - breaks
            is_whole_paragraph = lower == paragraph and not breaks
            if cased and (end - lower >= _LOWER_RUN or is_whole_paragraph):
                fill(found[lower:end], True)
            lower, cased = at + 1, 0

        breaks = caseless or (kind == LOWER and lengths[at] > _SMALL_WORD and spaced)
        words += kind <= DIGIT
        if kind == UPPER and at > paragraph and spaced and first[at - 1] <= DIGIT:
            raised += entries[at] & SEEN_LOWER > 0 or last[at] == UPPER
        if breaks or closes:
            end = at + 1 - breaks
            # An address or a list of names has many capitals too, but few on ordinary words.
            titled = raised >= _FEWEST_RAISED and raised > _RAISED_SHARE * words
            is_whole_paragraph = title == paragraph and not breaks
            if titled and (end - title >= _CAPITAL_RUN or is_whole_paragraph):
                fill(found[title:end], True)
            title, words, raised = at + 1, 0, 0
        paragraph = at + 1 if closes else paragraph
    return found


def recased(letters: Letters, atoms: Spans, chosen: Array, lexicon: Lexicon) -> Letters:
    """With capitals in the chosen atoms only for names, initials and the starts of sentences."""
    first, gaps, entry = (atoms.columns[name] for name in ("first", "gap", "entry"))
    words = np.flatnonzero(chosen & (first <= LOWER))
    stops = (first == PERIOD) | (first == TERMINAL)
    # A period that the treebank spells its word with (`etc.`, `3.`) seldom ends a sentence.
    periods = np.flatnonzero((first == PERIOD) & rolled((first <= DIGIT) & (gaps == GLUED), 1))
    spelt = letters.spelling(atoms.starts[periods - 1], atoms.ends[periods])
    stops[periods[lexicon.look_up(spelt) > 0]] = False
    # For each word, the nearest earlier stop, word or paragraph end. Other signs are passed over.
    before = last_before(stops | (first <= IDEOGRAPH) | (gaps == BLANK_LINE))[words]
    spaces = np.append(0, np.cumsum(gaps != GLUED))
    opens = stops[before] & (spaces[words] > spaces[before]) & (words - before <= _SIGNS_BETWEEN)
    opens |= gaps[before] == BLANK_LINE

    is_name = entry[words] & (SEEN_LOWER | SEEN_CAPITAL) == SEEN_CAPITAL
    # What follows an apostrophe, as the `s` of `it's` does, is neither a name nor an initial.
    is_name &= (gaps[words - 1] != GLUED) | (first[words - 1] != APOSTROPHE)
    is_initial = (atoms.columns["length"] == 1) & (rolled(first, -1) == PERIOD)
    is_initial &= (entry & SEEN_LOWER == 0) & (rolled(first, 1) != APOSTROPHE)
    kinds, starts = letters.kinds.copy(), atoms.starts[words]
    kinds[ranges(starts, atoms.ends[words] - starts)] = LOWER
    kinds[starts[opens | is_name | is_initial[words]]] = UPPER
    return letters._replace(kinds=kinds)
