"""Sentence ends that a newspaper shows too seldom to learn: after a question, and a number."""

import numpy as np

from lemjoint.base.types import Array
from lemjoint.tokenizer.rules.verdicts import Near, Verdicts
from lemjoint.tokenizer.stored import Settings
from lemjoint.tokenizer.text.dictionaries import Dictionaries
from lemjoint.tokenizer.text.letters import (
    DIGIT,
    GLUED,
    LOWER,
    PERIOD,
    QUOTE,
    SIGN,
    SPACED,
    TERMINAL,
    UPPER,
    Letters,
)
from lemjoint.tokenizer.text.lexicon import SEEN_CAPITAL
from lemjoint.tokenizer.text.spans import Spans, plain_words


class RareEnds:
    def __init__(self, settings: Settings, dictionaries: Dictionaries) -> None:
        self._terminals_by_rule, self._dictionaries = settings.terminals_by_rule, dictionaries
        self._is_opening = np.zeros(256, bool)
        self._is_opening[settings.opening_classes] = True

    def judge(self, letters: Letters, atoms: Spans) -> Verdicts:
        nowhere = periods = terminals = np.zeros(0, np.int64)
        if self._terminals_by_rule:
            terminals = terminals_before_sentences(letters, atoms)
        if self._is_opening.any():
            periods = self._stops_after_numbers(letters, atoms)
        return Verdicts(nowhere, periods - 1, nowhere, np.concatenate((terminals, periods)))

    def _stops_after_numbers(self, letters: Letters, atoms: Spans) -> Array:
        """The periods of `wurde 30. Danach`, but not of `am 3. Mai`. The next word tells."""
        first, gaps = atoms.columns["first"], atoms.columns["gap"]
        periods = np.flatnonzero((first[1:] == PERIOD) & (first[:-1] == DIGIT)) + 1
        periods = periods[(gaps[periods - 1] == GLUED) & (gaps[periods] == SPACED)]
        periods = periods[first[periods + 1] == UPPER]
        if not len(periods):
            return periods
        near = Near(atoms, periods)
        # A number that follows no word may number an item or a section.
        possible = (near("first", -2) <= LOWER) & (near("gap", -2) == SPACED)
        possible &= near("last", 1) == LOWER
        is_stop = possible & self._is_opening[near("class", 1)]
        # An adjective has a capital only in a name, as in `der 3. Ökumenische Kirchentag`.
        may_be_small = (near("entry", 1) & SEEN_CAPITAL == 0) & (near("first", 2) != UPPER)
        doubtful = np.flatnonzero(possible & may_be_small & ~is_stop)
        is_stop[doubtful] = self._are_listed_small(letters, atoms, periods[doubtful] + 1)
        return periods[is_stop]

    def _are_listed_small(self, letters: Letters, atoms: Spans, places: Array) -> list[bool]:
        words = plain_words(letters, atoms, places)
        listings = self._dictionaries.listings(words)
        return [bool(listings[word].lemmas) and not listings[word].has_capital for word in words]


def terminals_before_sentences(letters: Letters, atoms: Spans) -> Array:
    """Each `?` or `!`, or the quote that closes it, before a space and a capital, `¿` or `¡`."""
    first, gaps = atoms.columns["first"], atoms.columns["gap"]
    places = np.flatnonzero(first[:-1] == TERMINAL)
    if not len(places):
        return places
    places += (gaps[places] == GLUED) & (first[places + 1] == QUOTE)
    places = places[gaps[places] == SPACED]
    # A quote or a dialogue's dash may stand before the next sentence's first letter.
    starts = places + 1
    starts += ((first[starts] == QUOTE) | (first[starts] == SIGN)) & (gaps[starts] == GLUED)
    codes = letters.codes[letters.starts[atoms.starts[starts]]]
    return places[(first[starts] == UPPER) | (codes == ord("¿")) | (codes == ord("¡"))]
