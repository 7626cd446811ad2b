"""Token ends that the script does not mark: between the letters of Chinese, Japanese or Thai, and
between the syllables of Vietnamese."""

import numpy as np

from lemjoint.base.types import Array
from lemjoint.tokenizer.classifier import Questions, Templates
from lemjoint.tokenizer.text.letters import GLUED, IDEOGRAPH, SPACED, UNSPACED, Letters
from lemjoint.tokenizer.text.spans import Spans
from lemjoint.tokenizer.text.word_search import COLUMNS, EVEN, Units, WordSearch

_TEMPLATES = Templates("""
    word, word+1, word-1, word+2, word word+1, word-1 word, word+1 word+2, word-1 word word+1,
    word word+1 word+2, script-1 script script+1 script+2, word script+1, script word+1,
    class class+1, class-1 class class+1 class+2, margin script script+1, margin-1 margin margin+1,
    left, right, left right, across, left_size right_size margin, left_cost right_cost across_cost,
    left right_cost, left_cost right, left_size left_cost word+1, word right_size right_cost,
    ending starting covering, outside_ending outside_starting outside_covering,
    covering outside_covering script script+1, word margin, word+1 margin,
    outside_covering-1 outside_covering outside_covering+1
""")


def unmarked(atoms: Spans, syllabic: bool) -> Array:
    """Whether the place after each atom is one where the script does not show if a word ends."""
    kind, gaps = atoms.columns["first"], atoms.columns["gap"]
    unspaced = (kind == UNSPACED) | (kind == IDEOGRAPH)
    found = np.zeros(len(kind), bool)
    found[:-1] = (unspaced[:-1] | unspaced[1:]) & (gaps[:-1] == GLUED)
    if syllabic:
        found |= gaps == SPACED
    found[:-1] &= (kind[:-1] <= IDEOGRAPH) & (kind[1:] <= IDEOGRAPH)
    return found


def ask_unmarked_ends(
    letters: Letters, atoms: Spans, places: Array, search: WordSearch
) -> Questions:
    found = search.rows(letters.hashes, Units(atoms.starts, atoms.ends, ~places))
    columns = atoms.columns | dict(zip(COLUMNS, found, strict=True))
    codes = letters.codes[letters.starts[atoms.starts]]
    is_hiragana = (codes >= 0x3041) & (codes <= 0x309F)
    # One number for the kind of letter, whether it is hiragana, and whether a space follows.
    columns["script"] = columns["first"] + 32 * is_hiragana + 64 * (columns["gap"] != GLUED)
    asked = np.flatnonzero(places)
    return Questions(_TEMPLATES, columns, atoms.paragraphs, asked, columns["margin"][asked] >= EVEN)
