"""The training data's distinct (form, tag, lemma) triples: all that a model keeps of its words."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lemjoint.base.errors import DamagedModel, LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.ragged import Ragged, from_rows, to_rows
from lemjoint.kernels.strings import Strings, decode, encode
from lemjoint.lemmas.joints import last_words
from lemjoint.lemmas.programs import COPY, DELETE, Program, flatten
from lemjoint.lemmas.tree import build
from lemjoint.lemmas.tree_index import MOST_TREES

# The columns of `Entries.fields`; all but the form may be -1.
FORM, TAG, LEMMA, TREE = range(4)
# The columns of `Entries.counts`: all uses, those inside a sentence, and those with a capital.
USES, INNER, INNER_CAPITALS = range(3)
_LONE = "lexicon.lone_trees"


class Entries(NamedTuple):
    strings: Strings  # folded forms and lemmas, sorted
    trees: Ragged  # their programs, the commonest first
    pattern_letters: Array  # (10,) or (0,) int32; see `_pattern_letters`
    fields: Array  # (entries, 4) int32, sorted by form
    counts: Array  # (entries, 3) int32
    # int32: the trees that serve one word of another corpus, and are tried on no other form.
    # Trying them would slow tagging by a tenth, and gain nothing.
    lone_trees: Array


class Use(NamedTuple):
    """One word of the training data, folded."""

    form: str
    tag: int
    lemma: str | None
    teaches_tree: bool


def collect(
    uses: Sequence[Use],
    marks: Array,
    joints: str = "",
    earlier: Entries | None = None,
    own: int | None = None,
) -> tuple[Entries, Array]:
    """The entries, and each use's entry. `marks` (uses, 3) says what each adds to the counts.

    `joints` are the signs that part a compound's lemma. Its tree is that of its last word.
    The entries of an `earlier` model are among them, and its trees keep their numbers.
    The uses after the first `own` are other corpora's.
    """
    old = uses_in(earlier) if earlier else []
    old_trees = list(map(tuple, to_rows(earlier.trees))) if earlier else []
    programs = {
        (use.form, use.lemma): old_trees[tree]
        for use, tree in zip(old, earlier.fields[:, TREE].tolist() if earlier else (), strict=True)
        if use.lemma and tree >= 0
    }
    distinct = sorted({*old, *uses}, key=lambda use: (use.form, use.tag, use.lemma or "", use[3]))
    strings = sorted({use.form for use in distinct} | {use.lemma for use in distinct if use.lemma})
    pairs = {(use.form, use.lemma) for use in distinct if use.lemma and use.teaches_tree}
    programs |= {pair: flatten(build(*last_words(*pair, joints))) for pair in pairs - {*programs}}
    served = Counter(programs.values())
    trees = old_trees + sorted(served.keys() - old_trees, key=lambda tree: (-served[tree], tree))
    if len(trees) >= MOST_TREES:
        raise LemjointError("over a million edit trees: are these really forms and their lemmas?")

    string_ids = {string: index for index, string in enumerate(strings)}
    tree_ids = {program: index for index, program in enumerate(trees)}
    fields = [
        (
            string_ids[form],
            tag,
            string_ids[lemma] if lemma else -1,
            tree_ids[programs[form, lemma]] if lemma and teaches_tree else -1,
        )
        for form, tag, lemma, teaches_tree in distinct
    ]
    entry_ids = {use: index for index, use in enumerate(distinct)}
    entry_of = np.array([entry_ids[use] for use in uses], np.int32)
    counts = count_uses(entry_of, marks, len(distinct))
    if earlier:
        np.add.at(counts, np.array([entry_ids[use] for use in old], int), earlier.counts)
    letters = earlier.pattern_letters if earlier else _pattern_letters(served)
    rare = {pair: tree_ids[tree] for pair, tree in programs.items() if served[tree] == 1}
    lone = _lone_trees(rare, uses[:own], earlier)
    table = np.array(fields, np.int32)
    return Entries(encode(strings), from_rows(trees), letters, table, counts, lone), entry_of


def _lone_trees(
    rare: dict[tuple[str, str], int], own: Sequence[Use], earlier: Entries | None
) -> Array:
    """Of the trees that serve one pair each: those that neither `own` nor `earlier` tries."""
    own_pairs = {(use.form, use.lemma) for use in own}
    lone = {tree for pair, tree in rare.items() if pair not in own_pairs}
    if earlier:
        tried = set(range(len(earlier.trees.offsets) - 1)) - set(earlier.lone_trees.tolist())
        lone -= tried
    return np.array(sorted(lone), np.int32)


def uses_in(entries: Entries) -> list[Use]:
    """One for each entry."""
    strings = decode(entries.strings)
    return [
        Use(strings[form], tag, strings[lemma] if lemma >= 0 else None, tree >= 0 or lemma < 0)
        for form, tag, lemma, tree in entries.fields.tolist()
    ]


def count_uses(entry_of: Array, marks: Array, entries: int) -> Array:
    columns = [np.bincount(entry_of, column, entries) for column in marks.T]
    return np.stack(columns, 1).astype(np.int32)


def _pattern_letters(served: Counter[Program]) -> Array:
    """The letters that trees delete most, if the language often edits the inside of a word."""
    inner = sum(count for program, count in served.items() if COPY in program)
    deleted: Counter[int] = Counter()
    if inner * 4 > served.total():
        for program, count in sorted(served.items()):
            deleted.update({DELETE - code: count for code in program if code <= DELETE})
    return np.array([code for code, _ in deleted.most_common(10)], np.int32)


def save_entries(entries: Entries, data: ModelData) -> None:
    text = entries.strings.items.tobytes().decode("utf-32-le")
    data.arrays |= {
        "lexicon.letters": np.frombuffer(text.encode(), np.uint8),
        "lexicon.offsets": entries.strings.offsets,
        "lexicon.trees": entries.trees.items,
        "lexicon.tree_offsets": entries.trees.offsets,
        "lexicon.pattern_letters": entries.pattern_letters,
        "lexicon.fields": entries.fields,
        "lexicon.counts": entries.counts,
    }
    if len(entries.lone_trees):
        data.arrays[_LONE] = entries.lone_trees


def load_entries(data: ModelData, tags: int) -> Entries:
    try:
        letters = encode([data.array("lexicon.letters", np.uint8, None).tobytes().decode()]).items
    except UnicodeDecodeError:
        raise DamagedModel("the vocabulary is not UTF-8") from None
    strings = Strings(letters, data.offsets("lexicon.offsets", None, len(letters)))
    codes = data.indices("lexicon.trees", np.int32, None, least=DELETE - 0x10FFFF, below=0x110000)
    trees = Ragged(codes, data.offsets("lexicon.tree_offsets", None, len(codes)))
    fields = data.array("lexicon.fields", np.int32, None, 4)
    limits = (len(strings.offsets) - 1, tags, len(strings.offsets) - 1, len(trees.offsets) - 1)
    lengths = np.diff(strings.offsets)
    sound = (
        ((fields >= (0, -1, -1, -1)) & (fields < limits)).all()
        and (np.diff(fields[:, FORM]) >= 0).all()
        and ((lengths > 0) & (lengths <= LONGEST_WORD)).all()
        and (np.diff(trees.offsets) <= 2 * LONGEST_WORD).all()
        and len(trees.offsets) <= MOST_TREES
        and not (codes >> 11 == 0xD800 >> 11).any()
    )
    if not sound:
        raise DamagedModel("the vocabulary's entries do not fit its strings, tags and trees")
    return Entries(
        strings,
        trees,
        data.array("lexicon.pattern_letters", np.int32, None),
        fields,
        data.indices("lexicon.counts", np.int32, len(fields), 3, below=2**31),
        data.array(_LONE, np.int32, None) if _LONE in data.arrays else np.zeros(0, np.int32),
    )
