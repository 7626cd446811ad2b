"""The features that a list of counts gives: which other endings a word's stem has there.

If the list has `tomato` beside `tomatoes` and no `tomatoe`, that speaks for the lemma. If it has
`blogged` and `blogging` beside `blogs`, that speaks for a verb. These are the word's *siblings*.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import hash_of, magnitude
from lemjoint.kernels.ragged import Ragged, row_at, trimmed, with_room
from lemjoint.kernels.strings import Strings, shared_prefix
from lemjoint.lemmas.candidates import Candidates
from lemjoint.lexicons.automaton import Automaton, is_final, list_at, trace, walk
from lemjoint.methods.crf.features.tags import ROLES
from lemjoint.methods.crf.features.templates import (
    RARE_USES,
    SIBLINGS,
    STEMS,
    Scope,
    Template,
    emit,
    room_for,
)

_SHORTEST_STEM = 2
_UNASKED = -1
_WORD_ROOM, _LEMMA_ROOM = room_for(Scope.WORD_IN_LEXICON), room_for(Scope.CANDIDATE_IN_LEXICON)


class Counted(NamedTuple):
    """One list, and the forms as it spells them."""

    source: int
    automaton: Automaton
    endings: Strings
    forms: Strings


class _Stems(NamedTuple):
    """Of each beginning of one form."""

    path: Array  # (letters + 1,) int32: its state
    siblings: Array  # (letters + 1,) int64: a bit for each ending that it has, or _UNASKED


@helper
def _scratch() -> _Stems:
    return _Stems(np.empty(LONGEST_WORD + 1, np.int32), np.empty(LONGEST_WORD + 1, np.int64))


@helper
def _start(counted: Counted, form: Array, stems: _Stems) -> int:
    """Returns the form's band."""
    trace(counted.automaton, form, 0, stems.path)
    for length in range(len(form) + 1):
        stems.siblings[length] = _UNASKED
    return _band(counted.automaton, stems.path[len(form)])


@helper
def _band(automaton: Automaton, state: int) -> int:
    """From 1, or 0 for a word that the list lacks."""
    return (
        int(list_at(automaton, state)[0]) + 1
        if is_final(automaton, state) and len(list_at(automaton, state))
        else 0
    )


@helper
def _siblings(counted: Counted, stems: _Stems, length: int) -> int:
    if stems.siblings[length] == _UNASKED:
        state, found = int(stems.path[length]), 0
        for ending in range(len(counted.endings.offsets) - 1 if state >= 0 else 0):
            reached = walk(counted.automaton, state, row_at(counted.endings, ending))
            found |= is_final(counted.automaton, reached) << ending
        stems.siblings[length] = found
    return stems.siblings[length]


@helper
def word_features(counted: Counted, casings: Array, uses: Array) -> Ragged:
    """A row for each form in each role."""
    out = with_room(len(uses) * len(ROLES), len(uses) * _WORD_ROOM)
    _describe_words(counted, casings, uses, _scratch(), out)
    return trimmed(out)


@kernel
def _describe_words(
    counted: Counted, casings: Array, uses: Array, stems: _Stems, out: Ragged
) -> None:
    items, end, source = out.items, 0, counted.source
    for number in range(len(uses)):
        if uses[number] <= RARE_USES:
            form, found = row_at(counted.forms, number), 0
            band = _start(counted, form, stems)
            end = emit(items, end, Template.IN_LEXICON, source, band, casings[number])
            for own in range(len(counted.endings.offsets) - 1):
                ending = row_at(counted.endings, own)
                stem = len(form) - len(ending)
                if stem < _SHORTEST_STEM or shared_prefix(form[stem:], ending) < len(ending):
                    continue
                others = _siblings(counted, stems, stem) & ~(1 << own)
                end = emit(items, end, Template.SIBLING_SET, source, own, others)
                start, other = end, 0
                while others >> other and end - start < SIBLINGS:
                    if others >> other & 1:
                        end = emit(items, end, Template.SIBLING, source, own, other)
                    other += 1
                found += 1
                if found == STEMS:
                    break
        for role in range(len(ROLES)):
            out.offsets[number * len(ROLES) + role + 1] = end


@helper
def lemma_features(counted: Counted, candidates: Candidates, spelt: Strings) -> Ragged:
    """A row for each candidate. `spelt` has their lemmas as the list spells them."""
    count = len(candidates.hashes)
    out = with_room(count, count * _LEMMA_ROOM)
    _describe_lemmas(counted, candidates, spelt, _scratch(), out)
    return trimmed(out)


@kernel
def _describe_lemmas(
    counted: Counted, candidates: Candidates, spelt: Strings, stems: _Stems, out: Ragged
) -> None:
    items, end, source = out.items, 0, counted.source
    for number in range(len(candidates.offsets) - 1):
        form, first = row_at(counted.forms, number), candidates.offsets[number]
        is_rare = candidates.evidence[first].uses <= RARE_USES
        own_band = _start(counted, form, stems) if is_rare else 0
        for candidate in range(first, candidates.offsets[number + 1]):
            if is_rare:
                lemma = row_at(spelt, candidate)
                stem = shared_prefix(form, lemma)
                state = walk(counted.automaton, int(stems.path[stem]), lemma[stem:])
                band, suffix = _band(counted.automaton, state), hash_of(lemma[stem:])
                is_form = stem == len(form) == len(lemma)
                end = emit(items, end, Template.LEMMA_BAND, source, band, own_band, is_form)
                end = emit(items, end, Template.LEMMA_BAND, source, band > 0, suffix)
                if band and stem >= _SHORTEST_STEM:
                    others = _siblings(counted, stems, stem)
                    start, other, count = end, 0, 0
                    while others >> other:
                        count += others >> other & 1
                        if others >> other & 1 and end - start < SIBLINGS:
                            end = emit(items, end, Template.LEMMA_SIBLING, source, suffix, other)
                        other += 1
                    end = emit(items, end, Template.LEMMA_SIBLING, source, magnitude(count))
            out.offsets[candidate + 1] = end
