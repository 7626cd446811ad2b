"""A user's own abbreviations: each keeps its periods, and ends no sentence."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.tokenizer.rules.verdicts import Verdicts
from lemjoint.tokenizer.text.index import Index
from lemjoint.tokenizer.text.letters import (
    APOSTROPHE,
    BLANK_LINE,
    GLUED,
    PERIOD,
    UPPER,
    LetterReader,
    Letters,
)
from lemjoint.tokenizer.text.sequences import rolled
from lemjoint.tokenizer.text.spans import Spans, atom_ends


class _Spelling(NamedTuple):
    """Of one abbreviation, with an item for each letter. Spaces do not count: `z. B.` is `z.B.`."""

    hashes: list[int]
    capitals: Array


class OwnAbbreviations:
    """A small letter in one matches a capital too, but a capital matches only a capital."""

    def __init__(self, abbreviations: Iterable[str], reader: LetterReader) -> None:
        """Each ends in a period, which follows a letter or a digit."""
        by_last_word: defaultdict[int, list[_Spelling]] = defaultdict(list)
        for abbreviation in abbreviations:
            letters = reader.read(abbreviation)
            bounds = np.append(0, atom_ends(letters))
            last_word = int(letters.spelling(bounds[-3:-2], bounds[-2:-1])[0])
            spelling = _Spelling(letters.hashes.tolist(), letters.kinds == UPPER)
            by_last_word[last_word].append(spelling)
        self._by_last_word = dict(by_last_word)
        self._last_words = Index(np.array(sorted(by_last_word), np.uint32))

    def judge(self, typed: Letters, atoms: Spans) -> Verdicts:
        first, gaps, words = (atoms.columns[name] for name in ("first", "gap", "word"))
        is_period, glued = first == PERIOD, gaps == GLUED
        opens_ellipsis = glued & rolled(is_period & glued, -1) & rolled(is_period, -2)
        periods = np.flatnonzero(is_period & rolled(glued, 1) & ~opens_ellipsis)
        periods = periods[self._last_words.has(words[periods - 1])]
        inner: list[int] = []
        last: list[int] = []
        for period in periods.tolist():
            for spelling in self._by_last_word[words[period - 1]]:
                if (start := _start(spelling, typed, atoms, period)) is not None:
                    inner += range(start, period)
                    last.append(period)
        inside, ends = np.array(inner, np.int64), np.array(last, np.int64)
        return Verdicts(
            joins=inside[glued[inside]],
            # `z.B.` stays whole even if `z.` is listed too.
            cuts=np.setdiff1d(ends, inside),
            goes_on=np.concatenate((inside, ends)),
            stops=ends[:0],
        )


def _start(spelling: _Spelling, typed: Letters, atoms: Spans, period: int) -> int | None:
    """The first atom of the abbreviation, if it ends with this one."""
    end = atoms.ends[period]
    start = end - len(spelling.hashes)
    if start < 0 or typed.hashes[start:end].tolist() != spelling.hashes:
        return None
    if (spelling.capitals & (typed.kinds[start:end] != UPPER)).any():
        return None
    atom = int(atoms.starts.searchsorted(start))
    # `t.` is not in `don't.`, nor `vol.` in `frivol.`.
    is_word_end = start and typed.gaps[start - 1] == GLUED and typed.kinds[start - 1] == APOSTROPHE
    is_inside_word = atoms.starts[atom] != start or is_word_end
    return None if is_inside_word or BLANK_LINE in typed.gaps[start : end - 1] else atom
