"""The features of a word's parts: its syllables, the known word that it ends in, its pieces."""

from typing import Any

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.forms import PLAIN, Folded
from lemjoint.kernels.hashing import find, hash_of, magnitude
from lemjoint.kernels.ragged import Ragged, row_at, trimmed, with_room
from lemjoint.lemmas.entries import TAG
from lemjoint.lemmas.gathering import Candidates
from lemjoint.lemmas.pieces import (
    BETWEEN,
    FIRST,
    LAST,
    Pieces,
    is_joint,
    may_split,
    own_row,
    uses_of,
)
from lemjoint.lemmas.vocabulary import RARE_USES, Vocabulary, entries_of, find_guess
from lemjoint.methods.crf.features.tags import ROLES, TagClasses
from lemjoint.methods.crf.features.templates import (
    SYLLABLES,
    Scope,
    Template,
    emit,
    room_for,
)

_SPACE = ord(" ")
# From here on, a letter is a syllable. Each later bound starts another script.
_SYLLABIC, _SCRIPTS = 0x2E80, (0x2E80, 0x30A0, 0x3100, 0xAC00, 0xD7B0)
_SHORTEST_HEAD, _SHORTEST_LEMMA = 2, 4
_WORD_ROOM, _LEMMA_ROOM = room_for(Scope.WORD_IN_PARTS), room_for(Scope.CANDIDATE_IN_PARTS)
_PIECE_ROOM = room_for(Scope.PIECE)


@helper
def word_features(
    vocabulary: Vocabulary, classes: TagClasses, forms: Folded, candidates: Candidates, uses: Array
) -> Ragged:
    """A row for each form in each role."""
    out = with_room(len(uses) * len(ROLES), len(uses) * _WORD_ROOM)
    _describe_words(vocabulary, classes, forms, candidates, uses, out)
    return trimmed(out)


@kernel
def _describe_words(
    vocabulary: Vocabulary,
    classes: TagClasses,
    forms: Folded,
    candidates: Candidates,
    uses: Array,
    out: Ragged,
) -> None:
    end = 0
    for number in range(len(uses)):
        form, tail = row_at(forms.strings, number), -1
        if uses[number] <= RARE_USES and len(form):
            end = _syllables(vocabulary, classes, form, out.items, end)
            for candidate in range(candidates.offsets[number], candidates.offsets[number + 1]):
                other = candidates.evidence[candidate].tail
                if _length(vocabulary, other) > _length(vocabulary, tail):
                    tail = other
            end = _tail(vocabulary, classes, tail, out.items, end)
        for role in range(len(ROLES)):
            out.offsets[number * len(ROLES) + role + 1] = end


@helper
def _length(vocabulary: Vocabulary, string: int) -> int:
    return len(row_at(vocabulary.strings, string)) if string >= 0 else 0


@helper
def _usual_tag(vocabulary: Vocabulary, string: int) -> int:
    start, stop = entries_of(vocabulary, string)
    return int(vocabulary.fields[start, TAG]) if start < stop else -1


@helper
def _tail(vocabulary: Vocabulary, classes: TagClasses, tail: int, items: Array, end: int) -> int:
    start, stop = entries_of(vocabulary, tail)
    length = min(_length(vocabulary, tail), 6)
    for entry in range(start, min(stop, start + 2)):
        tag = vocabulary.fields[entry, TAG]
        if tag >= 0:
            end = emit(items, end, Template.TAIL_TAG, tag, length > 4)
            if entry == start:
                end = emit(items, end, Template.TAIL_CLASS, classes.lexical[tag], length)
    return end


@helper
def _script(code: int) -> int:
    script = 0
    for bound in _SCRIPTS:
        script += code >= bound
    return script


@helper
def _part_of_speech(vocabulary: Vocabulary, classes: TagClasses, key: Any) -> int:
    tag = _usual_tag(vocabulary, find(vocabulary.table, key))
    return int(classes.coarse[tag]) if tag >= 0 else -1


@helper
def _syllables(
    vocabulary: Vocabulary, classes: TagClasses, form: Array, items: Array, end: int
) -> int:
    if form[0] >= _SYLLABIC or form[-1] >= _SYLLABIC:
        scripts = _script(form[0]), _script(form[-1])
        end = emit(items, end, Template.SCRIPTS, scripts[0], scripts[1], min(len(form), 5))
    first, last, start, count = form, form, 0, 0
    for place in range(len(form)):
        is_end = place + 1 == len(form) or form[place + 1] == _SPACE or form[place] >= _SYLLABIC
        if form[place] == _SPACE:
            start = place + 1
        elif is_end and place + 1 - start < len(form):
            last, start, count = form[start : place + 1], place + 1, count + 1
            first = last if count == 1 else first
            if count <= SYLLABLES:
                end = emit(items, end, Template.SYLLABLE, hash_of(last))
    if count < 2:
        return end
    keys = hash_of(first), hash_of(last)
    tags = (
        _part_of_speech(vocabulary, classes, keys[0]),
        _part_of_speech(vocabulary, classes, keys[1]),
    )
    for side in range(2):
        end = emit(items, end, Template.EDGE_SYLLABLE, side, keys[side])
        end = emit(items, end, Template.SYLLABLE_CLASS, side, tags[side])
    end = emit(items, end, Template.SYLLABLE_CLASSES, tags[0], tags[1])
    alike = first[0] == last[0], first[-1] == last[-1]
    return emit(items, end, Template.SYLLABLE_COUNT, min(count, 4), alike[0], alike[1])


@helper
def lemma_features(
    vocabulary: Vocabulary, pieces: Pieces, forms: Folded, candidates: Candidates
) -> Ragged:
    """A row for each candidate."""
    count = len(candidates.hashes)
    found = count + _joints(pieces.signs, candidates.lemmas.items) if len(pieces.signs) else 0
    out = with_room(count, count * _LEMMA_ROOM + found * _PIECE_ROOM)
    _describe_lemmas(vocabulary, pieces, forms, candidates, out)
    return trimmed(out)


@kernel
def _joints(signs: Array, letters: Array) -> int:
    count = 0
    for sign in signs:
        for letter in letters:
            count += letter == sign
    return count


@kernel
def _describe_lemmas(
    vocabulary: Vocabulary, pieces: Pieces, forms: Folded, candidates: Candidates, out: Ragged
) -> None:
    items, end = out.items, 0
    for number in range(len(forms.kinds)):
        letters, first = len(row_at(forms.strings, number)), candidates.offsets[number]
        is_new = forms.kinds[number] == PLAIN and candidates.evidence[first].uses == 0
        has_pieces = len(pieces.signs) > 0 and may_split(pieces, row_at(forms.strings, number))
        for candidate in range(first, candidates.offsets[number + 1]):
            lemma, evidence = row_at(candidates.lemmas, candidate), candidates.evidence[candidate]
            if evidence.tail >= 0:
                tail = _length(vocabulary, evidence.tail)
                end = emit(items, end, Template.TAIL, min(tail, 7), min(letters - tail, 5), is_new)
                tag = _usual_tag(vocabulary, evidence.tail)
                end = emit(items, end, Template.TAIL_LEMMA_TAG, tag, tail > 4)
            if has_pieces:
                end = _pieces(pieces, lemma, evidence.split, items, end)
            elif is_new and evidence.tree >= 0:
                end = _last_lemma(vocabulary, lemma, items, end)
            out.offsets[candidate + 1] = end


@helper
def _last_lemma(vocabulary: Vocabulary, lemma: Array, items: Array, end: int) -> int:
    for head in range(_SHORTEST_HEAD, len(lemma) - _SHORTEST_LEMMA + 1):
        string = find_guess(vocabulary, hash_of(lemma[head:]))
        if string >= 0 and vocabulary.lemma_uses[string]:
            end = emit(items, end, Template.ENDS_IN_LEMMA, 0, min(len(lemma) - head, 7))
            return emit(items, end, Template.ENDS_IN_LEMMA, 1, vocabulary.lemma_classes[string, 0])
    return end


@helper
def _commonness(pieces: Pieces, row: int) -> int:
    return min(magnitude(uses_of(pieces, row)), 5)


@helper
def _pieces(pieces: Pieces, lemma: Array, split: int, items: Array, end: int) -> int:
    start = known = unknown = 0
    before, its_uses = lemma[:0], 0
    for stop in range(1, len(lemma) + 1):
        if stop < len(lemma) and (stop == start or not is_joint(pieces, lemma[stop])):
            continue
        piece, is_last = lemma[start:stop], stop == len(lemma)
        row, key, where = own_row(pieces, piece), hash_of(piece), 2 * (start > 0) + is_last
        uses, length = _commonness(pieces, row), min(len(piece), 8)
        place = LAST if is_last else BETWEEN if start else FIRST
        here = min(magnitude(pieces.counts[row, place]), 4) if row >= 0 else 0
        end = emit(items, end, Template.PIECE, key, where)
        end = emit(items, end, Template.PIECE_COUNT, where, length, uses)
        end = emit(items, end, Template.PIECE_COUNT, where + 4, here, uses)
        for letters in range(1, 3):
            end = emit(items, end, Template.PIECE_EDGE, where, letters, hash_of(piece[-letters:]))
            if start:
                end = emit(items, end, Template.PIECE_EDGE, 4, letters, hash_of(piece[:letters]))
        if start:
            end = emit(items, end, Template.PIECE_PAIR, key, hash_of(before))
            end = emit(items, end, Template.PIECE_PAIR, key, before[-1], 0)
            sizes = min(len(before), 4), min(length, 4)
            end = emit(
                items,
                end,
                Template.PIECE_COUNTS,
                min(its_uses, 2),
                min(uses, 2),
                sizes[0],
                sizes[1],
            )
        end = emit(items, end, Template.UNSPLIT, _best_cut(pieces, piece), min(uses, 2), length)
        known, unknown = known + (uses > 0), unknown + (uses == 0)
        before, its_uses, start = piece, uses, stop + 1
    end = emit(items, end, Template.SPLIT, split)
    return emit(items, end, Template.SPLIT, min(known, 4), min(unknown, 3))


@helper
def _best_cut(pieces: Pieces, piece: Array) -> int:
    """3 if it is two known pieces, 2 if it ends in one, 1 if it starts with one; else 0."""
    best, shortest = 0, 2 if len(piece) > 3 else 1
    for cut in range(shortest, len(piece) - shortest + 1):
        starts = uses_of(pieces, own_row(pieces, piece[:cut])) > 0
        best = max(best, starts + 2 * (uses_of(pieces, own_row(pieces, piece[cut:])) > 0))
    return best
