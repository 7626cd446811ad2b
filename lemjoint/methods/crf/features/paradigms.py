"""The features that a list of counts gives: which other endings a word's stem has there.

If the list has `tomato` beside `tomatoes` and no `tomatoe`, that speaks for the lemma. If it has
`blogged` and `blogging` beside `blogs`, that speaks for a verb. These are the word's *siblings*.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import hash_of, magnitude
from lemjoint.kernels.lanes import count_bits, lowest_bit
from lemjoint.kernels.ragged import Ragged, fill, row_at, trimmed, with_room
from lemjoint.kernels.strings import Strings, shared_prefix
from lemjoint.lemmas.gathering import Candidates
from lemjoint.lemmas.vocabulary import RARE_USES
from lemjoint.lexicons.automaton import (
    Automaton,
    is_final,
    letters_after,
    list_at,
    trace_each,
    walk,
)
from lemjoint.methods.crf.features.tags import ROLES
from lemjoint.methods.crf.features.templates import (
    SIBLINGS,
    STEMS,
    Scope,
    Template,
    emit,
    room_for,
)

_SHORTEST_STEM = 2
_UNASKED, _LETTERS = -1, 256
_WORD_ROOM, _LEMMA_ROOM = room_for(Scope.WORD_IN_LEXICON), room_for(Scope.CANDIDATE_IN_LEXICON)


class Counted(NamedTuple):
    """One list, and the forms as it spells them."""

    source: int
    automaton: Automaton
    endings: Strings
    forms: Strings


class _Stems(NamedTuple):
    """Of each beginning of each form."""

    paths: Ragged  # its state
    siblings: Array  # int64 beside those: a bit for each ending that it has, or _UNASKED
    # By a letter's last bits, a bit for each ending that starts so; and lastly for the empty ones.
    starting: Array


@helper
def _stems_of(counted: Counted, wanted: Array) -> _Stems:
    paths = trace_each(counted.automaton, counted.forms, wanted)
    siblings, starting = np.empty(len(paths.items), np.int64), np.zeros(_LETTERS + 1, np.int64)
    fill(siblings, _UNASKED)
    for number in range(len(counted.endings.offsets) - 1):
        ending = row_at(counted.endings, number)
        starting[ending[0] % _LETTERS if len(ending) else _LETTERS] |= 1 << number
    return _Stems(paths, siblings, starting)


@helper
def _band(automaton: Automaton, state: int) -> int:
    """From 1, or 0 for a word that the list lacks."""
    return (
        int(list_at(automaton, state)[0]) + 1
        if is_final(automaton, state) and len(list_at(automaton, state))
        else 0
    )


@helper
def _siblings(counted: Counted, stems: _Stems, form: int, length: int) -> int:
    at = stems.paths.offsets[form] + length
    if stems.siblings[at] == _UNASKED:
        state, possible, found = int(stems.paths.items[at]), stems.starting[_LETTERS], 0
        for letter in letters_after(counted.automaton, state):
            possible |= stems.starting[letter % _LETTERS]
        while possible:
            ending, possible = lowest_bit(possible), possible & possible - 1
            reached = walk(counted.automaton, state, row_at(counted.endings, ending))
            found |= is_final(counted.automaton, reached) << ending
        stems.siblings[at] = found
    return stems.siblings[at]


@helper
def word_features(counted: Counted, casings: Array, uses: Array) -> Ragged:
    """A row for each form in each role."""
    out = with_room(len(uses) * len(ROLES), len(uses) * _WORD_ROOM)
    _describe_words(counted, casings, uses, out)
    return trimmed(out)


@kernel
def _describe_words(counted: Counted, casings: Array, uses: Array, out: Ragged) -> None:
    items, end, source, is_rare = out.items, 0, counted.source, np.empty(len(uses), bool)
    for number in range(len(uses)):
        is_rare[number] = uses[number] <= RARE_USES
    stems = _stems_of(counted, is_rare)
    for number in range(len(uses)):
        if is_rare[number]:
            form, found = row_at(counted.forms, number), 0
            band = _band(counted.automaton, row_at(stems.paths, number)[-1])
            end = emit(items, end, Template.IN_LEXICON, source, band, casings[number])
            for own in range(len(counted.endings.offsets) - 1):
                ending = row_at(counted.endings, own)
                stem = len(form) - len(ending)
                if stem < _SHORTEST_STEM or shared_prefix(form[stem:], ending) < len(ending):
                    continue
                others = _siblings(counted, stems, number, stem) & ~(1 << own)
                end = emit(items, end, Template.SIBLING_SET, source, own, others)
                for _ in range(min(count_bits(others), SIBLINGS)):
                    other, others = lowest_bit(others), others & others - 1
                    end = emit(items, end, Template.SIBLING, source, own, other)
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
    _describe_lemmas(counted, candidates, spelt, out)
    return trimmed(out)


@kernel
def _describe_lemmas(counted: Counted, candidates: Candidates, spelt: Strings, out: Ragged) -> None:
    items, end, source = out.items, 0, counted.source
    is_rare = np.empty(len(candidates.offsets) - 1, bool)
    for number in range(len(is_rare)):
        is_rare[number] = candidates.evidence[candidates.offsets[number]].uses <= RARE_USES
    stems = _stems_of(counted, is_rare)
    for number in range(len(is_rare)):
        form, path = row_at(counted.forms, number), row_at(stems.paths, number)
        own_band = _band(counted.automaton, path[-1])
        for candidate in range(candidates.offsets[number], candidates.offsets[number + 1]):
            if is_rare[number]:
                lemma = row_at(spelt, candidate)
                stem = shared_prefix(form, lemma)
                state = walk(counted.automaton, int(path[stem]), lemma[stem:])
                band, suffix = _band(counted.automaton, state), hash_of(lemma[stem:])
                is_form = stem == len(form) == len(lemma)
                end = emit(items, end, Template.LEMMA_BAND, source, band, own_band, is_form)
                end = emit(items, end, Template.LEMMA_BAND, source, band > 0, suffix)
                if band and stem >= _SHORTEST_STEM:
                    others = _siblings(counted, stems, number, stem)
                    count = count_bits(others)
                    for _ in range(min(count, SIBLINGS)):
                        other, others = lowest_bit(others), others & others - 1
                        end = emit(items, end, Template.LEMMA_SIBLING, source, suffix, other)
                    end = emit(items, end, Template.LEMMA_SIBLING, source, magnitude(count))
            out.offsets[candidate + 1] = end
