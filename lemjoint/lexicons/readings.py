"""What a lexicon says of a form: each reading is a lemma, an entry and the affixes on it."""

from typing import Any, NamedTuple

import numpy as np

from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import hash_of
from lemjoint.kernels.ragged import row_at
from lemjoint.kernels.strings import Strings, copy_into, decode
from lemjoint.lexicons.lexicon import ADDED, CUT_BACK, CUT_FRONT, Lexicon, Stems
from lemjoint.lexicons.respelling import Respelling, is_idle, respelt

MOST_READINGS = 16
# An analysis may give several lemmas, since treebanks differ. Of `un-lock-er-s`:
# the entry's, `lock`; that with its prefix, `unlock`; and all but the last suffix, `unlocker`.
ROOT, PREFIXED, DERIVED = range(3)
# How the form was found.
AS_TYPED, SWAPPED, COMPOUND = range(3)
_GUESSES = ("", " (respelt)", " (as a compound)")
# A draft has a compound's head, a prefix, a stem that has its strips back, and an addition.
LONGEST_DRAFT = 8 * LONGEST_WORD

# The tags of a reading's entry, prefix, inner suffix and last suffix.
PARTS = 4
_FIELDS: list[Any] = [
    ("key", np.int64),  # the lemma's hash
    ("entry", np.int32),
    ("tags", np.int32, PARTS),  # 0 for an affix that it lacks
    ("variant", np.int32),
    ("guess", np.int32),
]
READING = np.dtype((np.record, _FIELDS), align=True)


class Readings(NamedTuple):
    offsets: Array  # (forms + 1,) int32
    lemmas: Strings
    records: Array  # (readings,) READING


class Found(NamedTuple):
    """One analysis of the form whose readings are being gathered."""

    number: int
    head: Array
    entry: int
    tags: tuple[int, int, int, int]


@helper
def room_for_readings(forms: int) -> Readings:
    most = forms * MOST_READINGS
    letters = np.empty(most * LONGEST_WORD + LONGEST_DRAFT, np.int32)
    lemmas = Strings(letters, np.zeros(most + 1, np.int32))
    return Readings(np.zeros(forms + 1, np.int32), lemmas, np.empty(most, READING))


@helper
def restored(restoring: Respelling, readings: Readings) -> Readings:
    """With the lemmas as people write them: `zijn`, where the dictionary has `zĳn`."""
    if is_idle(restoring):
        return readings
    lemmas = respelt(restoring, readings.lemmas)
    _renew_keys(lemmas, readings.records)
    return Readings(readings.offsets, lemmas, readings.records)


@kernel
def _renew_keys(lemmas: Strings, records: Array) -> None:
    for number in range(len(records)):
        records[number].key = hash_of(row_at(lemmas, number))


def as_typed(readings: Readings) -> Array:
    """(forms,) bool: whether the lexicon has the very form."""
    listed = np.zeros(len(readings.offsets) - 1, bool)
    mark_typed(readings, listed)
    return listed


@kernel
def mark_typed(readings: Readings, listed: Array) -> None:
    for form in range(len(listed)):
        first = readings.offsets[form]
        if first < readings.offsets[form + 1] and readings.records[first].guess == AS_TYPED:
            listed[form] = True


@helper
def add_lemma(
    stems: Stems, found: Found, variant: int, front: Array, stem: Array, out: Readings
) -> None:
    """The head, `front`, and then the stem: edited as its entry says, unless it is DERIVED."""
    first, new = out.offsets[found.number], out.offsets[found.number + 1]
    # The lemma is drafted in the next free place, and is kept only if the offsets move past it.
    draft, entry = out.lemmas.items[out.lemmas.offsets[new] :], stems.entries[found.entry]
    length = copy_into(draft, 0, found.head)
    length = copy_into(draft, length, front)
    if variant == DERIVED:
        length = copy_into(draft, length, stem)
    else:
        kept = stem[entry[CUT_FRONT] : max(len(stem) - entry[CUT_BACK], 0)]
        length = copy_into(draft, length, kept)
        length = copy_into(draft, length, row_at(stems.added, entry[ADDED]))
    if new - first == MOST_READINGS or not 0 < length <= LONGEST_WORD:
        return
    record = out.records[new]
    record.key, record.entry, record.variant = hash_of(draft[:length]), found.entry, variant
    for part in range(PARTS):
        record.tags[part] = found.tags[part]
    for other in range(first, new):
        is_twin = out.records[other].key == record.key and out.records[other].entry == found.entry
        for part in range(PARTS):
            is_twin &= out.records[other].tags[part] == found.tags[part]
        if is_twin:
            return
    out.offsets[found.number + 1] = new + 1
    out.lemmas.offsets[new + 1] = out.lemmas.offsets[new] + length


def tell(lexicon: Lexicon, readings: Readings) -> list[str]:
    """What the lexicon says of the one form that was looked up, as lines of text."""
    tags, said = lexicon.stems.tags, []
    for lemma, record in zip(decode(readings.lemmas), readings.records, strict=True):
        numbers = (tags.items[tags.offsets[tag] : tags.offsets[tag + 1]] for tag in record["tags"])
        names = [lexicon.grammemes[number] for number in np.concatenate(list(numbers))]
        words = names if lexicon.is_counts else [lemma, *names]
        said.append(" ".join(words) + _GUESSES[record["guess"]])
    lines = (f"{lexicon.facts.source}: {text}" for text in dict.fromkeys(said or ["not listed"]))
    # A file from elsewhere must not steer the terminal.
    return ["".join(filter(str.isprintable, line)) for line in lines]
