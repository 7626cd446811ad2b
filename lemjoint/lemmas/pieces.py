"""The stretches of training forms that stand for pieces of their lemmas.

`이루어질`, with the lemma `이루+어+지+ㄹ`, has the stretches `이루` and `어`, which stand for
themselves, and `질`, which stands for `지+ㄹ`. Where a stretch changes only at its end, as `관한`
does to `관하+ㄴ`, that end is also kept as a *glued* stretch, which may end an unknown piece.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper
from lemjoint.kernels.hashing import find, hash_of, hashes_of, table_of
from lemjoint.kernels.ragged import offsets_of
from lemjoint.kernels.storage import (
    check_letters,
    load_strings,
    load_table,
    save_ragged,
    save_table,
)
from lemjoint.kernels.strings import Strings, decode, encode, shared_prefix
from lemjoint.lemmas.entries import FORM, LEMMA, TREE, Entries
from lemjoint.lemmas.joints import Joints, split

# Where a stretch stood: before others, between, after, as a whole word, or glued.
PLACES = 5
FIRST, BETWEEN, LAST, ALONE, GLUED = range(PLACES)
_SHORTEST_WORD, _LONGEST_RARE_START = 3, 7
_USUAL = 20  # one lemma in so many has a joint
_UNKNOWN_COST, _MOST_LETTER_COST = 2, 100


class Pieces(NamedTuple):
    signs: Array  # (signs,) int32: the joints, the commonest first
    keys: Array  # (stretches,) int64
    table: Array  # key -> stretch
    offsets: Array  # (stretches + 1,) int32 into the rows; the first stands for itself
    written: Strings  # (rows): what the lemma has for the stretch
    counts: Array  # (rows, PLACES) int32: how many distinct pairs had it there
    totals: Array  # (PLACES,) int64
    letter_cost: float  # the entropy of a letter
    unknown_costs: Array  # (LONGEST_WORD + 1,): of an unknown stretch, by its length


def _stretches(form: str, lemma: str, joints: Joints) -> Iterator[tuple[str, str, int]]:
    pieces = split(lemma, joints.signs)
    before, after = [], []
    while len(pieces) > 1 and form.startswith(pieces[0]) and form[len(pieces[0]) :].strip("-"):
        form = form[len(pieces[0]) :].removeprefix("-")
        before.append((pieces[0], pieces.pop(0)))
    while len(pieces) > 1 and form.endswith(pieces[-1]) and form != pieces[-1]:
        form = form[: -len(pieces[-1])]
        after.append((pieces[-1], pieces.pop()))
    middle = joints.signs[0].join(pieces)
    found = [*before, (form, middle), *reversed(after)]
    for number, (stretch, written) in enumerate(found):
        is_first, is_last = number == 0, number == len(found) - 1
        place = (ALONE if is_last else FIRST) if is_first else (LAST if is_last else BETWEEN)
        if not joints.of_compounds or len(written) >= _SHORTEST_WORD:
            yield stretch, written, place
            if stretch != written and len(pieces) == 1:
                yield written, written, place
    if form != middle and not joints.of_compounds:
        for number, piece in enumerate(pieces):
            is_last = number == len(pieces) - 1 and not after
            yield piece, piece, LAST if is_last else BETWEEN if number or before else FIRST
        kept = min(shared_prefix(form, middle), len(form) - 1)
        yield form[kept:], middle[kept:], GLUED


class PieceCounter:
    """Counts the stretches of all the entries, or of those that remain when a part is left out."""

    def __init__(self, entries: Entries, joints: Joints) -> None:
        strings = decode(entries.strings) if joints.signs else []
        taught = np.flatnonzero(entries.fields[:, TREE] >= 0) if strings else np.zeros(0, int)
        pairs, self._pair_of = np.unique(
            entries.fields[taught][:, [FORM, LEMMA]], axis=0, return_inverse=True
        )
        sightings: dict[str, dict[str, list[tuple[int, int]]]] = defaultdict(dict)
        for pair, (form, lemma) in enumerate(pairs.tolist()):
            for stretch, written, place in _stretches(strings[form], strings[lemma], joints):
                sightings[stretch].setdefault(stretch, [])
                sightings[stretch].setdefault(written, []).append((pair, place))
        rows = [row for ways in sightings.values() for row in ways.items()]
        cells = [(n * PLACES + at, pair) for n, row in enumerate(rows) for pair, at in row[1]]
        self._taught, self._cells = taught, np.array(cells, int).reshape(-1, 2)
        letters = np.array(list(Counter("".join(sightings)).values()), float)
        shares = letters / letters.sum()
        self._pieces = _indexed(
            encode([joints.signs]).items,
            hashes_of(encode(list(sightings))),
            offsets_of([len(ways) for ways in sightings.values()]),
            encode([written for written, _ in rows]),
            np.zeros((len(rows), PLACES), np.int32),
            float(-(shares * np.log(shares)).sum()),
        )

    def count(self, present: Array) -> Pieces:
        """`present` is (entries,) bool."""
        has_pair = np.bincount(self._pair_of.ravel(), present[self._taught]) > 0
        cells = self._cells[has_pair[self._cells[:, 1]], 0]
        counts = np.bincount(cells, minlength=self._pieces.counts.size).reshape(-1, PLACES)
        return self._pieces._replace(counts=counts.astype(np.int32), totals=counts.sum(0))


def _indexed(
    signs: Array, keys: Array, offsets: Array, written: Strings, counts: Array, letter_cost: float
) -> Pieces:
    totals, costs = counts.sum(0, dtype=np.int64), (letter_cost, _unknown_costs(letter_cost))
    return Pieces(signs, keys, table_of(keys), offsets, written, counts, totals, *costs)


def _unknown_costs(letter_cost: float) -> Array:
    """A fixed sum, and the entropy of the letters.

    Many cuts cost the same, so the last bit chooses among them. Each cost is therefore worked out
    in whole numbers and rounded once, which gives the same bits on every processor.
    """
    above, below = letter_cost.as_integer_ratio()
    lengths = range(LONGEST_WORD + 1)
    return np.array([(_UNKNOWN_COST * below + letters * above) / below for letters in lengths])


@helper
def own_row(pieces: Pieces, piece: Array) -> int:
    """The row in which the piece stands for itself, or -1."""
    stretch = find(pieces.table, hash_of(piece))
    return int(pieces.offsets[stretch]) if stretch >= 0 else -1


@helper
def uses_of(pieces: Pieces, row: int) -> int:
    """Anywhere but glued."""
    total = 0
    for place in range(GLUED if row >= 0 else 0):
        total += pieces.counts[row, place]
    return total


@helper
def may_split(pieces: Pieces, word: Array) -> bool:
    """Where few lemmas have joints, as after Hungarian preverbs, only a known start makes one."""
    if pieces.totals[FIRST] * _USUAL > pieces.totals[ALONE]:
        return True
    for length in range(1, min(len(word) - 1, _LONGEST_RARE_START) + 1):
        row = own_row(pieces, word[:length])
        if row >= 0 and pieces.counts[row, FIRST]:
            return True
    return False


@helper
def is_joint(pieces: Pieces, code: int) -> bool:
    found = False
    for sign in pieces.signs:
        found |= sign == code
    return found


def save_pieces(pieces: Pieces, data: ModelData) -> None:
    if len(pieces.signs):
        part = ModelData(
            {"signs": pieces.signs, "keys": pieces.keys, "offsets": pieces.offsets},
            {"letter_cost": pieces.letter_cost},
        )
        save_ragged(pieces.written, part, "written")
        save_table(pieces.counts, part, "counts")
        data.put_part("pieces", part)


def load_pieces(data: ModelData) -> Pieces:
    if "pieces" not in data.meta:
        nothing, counts = encode([]), np.zeros((0, PLACES), np.int32)
        return _indexed(nothing.items, np.zeros(0, np.int64), nothing.offsets, nothing, counts, 0.0)
    part = data.part("pieces")
    keys, written = part.array("keys", np.int64, None), load_strings(part, "written")
    counts = load_table(part, "counts", *[2**31] * PLACES)
    offsets = part.offsets("offsets", len(keys), len(counts))
    if len(counts) != len(written.offsets) - 1 or not np.diff(offsets).all():
        raise DamagedModel("the pieces of lemmas do not fit their counts")
    signs = part.indices("signs", np.int32, None, below=128)
    check_letters(signs, "signs")
    if not abs(letter_cost := part.value("letter_cost", float)) < _MOST_LETTER_COST:
        raise DamagedModel("the cost of a letter is no entropy")
    return _indexed(signs, keys, offsets, written, counts, letter_cost)
