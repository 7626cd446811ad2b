"""Root-and-pattern templates, which give a lemma the vowels that its form lacks.

المحققين is the prefix ال, the stem محقق and the suffix ين. With its lemma مُحَقِّق it teaches the
template **** → *ُ*َ*ِّ*, which then applies to any stem of four consonants, whatever its affixes.
"""

from functools import lru_cache
from typing import NamedTuple

from lemjoint.methods.arabic.spelling import is_all_letters, loose, syllables

# Models refer to these by position. Each list starts with the empty affix.
PREFIXES = " ال ي ت ن ا".split(" ")  # noqa: SIM905
SUFFIXES = " ة ا ي و ت ن ات ان ين ون وا نا تا تم تي تان تين".split(" ")  # noqa: SIM905
# In a template: any consonant, and the last such consonant again. هموم has both.
RADICAL, REPEAT = "*", "="
LONGEST_STEM = 16


class Template(NamedTuple):
    stem: str
    lemma: str

    def fill(self, stem: str) -> str:
        radicals = (c for c, wanted in zip(stem, self.stem, strict=True) if wanted == RADICAL)
        return "".join(next(radicals) if c == RADICAL else c for c in self.lemma)


class Derivation(NamedTuple):
    prefix: str
    stem: str
    suffix: str
    template: Template


@lru_cache(maxsize=1 << 16)
def derive(key: str, lemma: str) -> Derivation | None:
    """How a form, loosely spelled, gives its lemma. None for a pair that teaches no pattern."""
    pieces = syllables(lemma)
    letters = "".join(letter for letter, _ in pieces)
    if not (is_all_letters(key) and is_all_letters(letters)):
        return None
    if max(len(key), len(letters)) > LONGEST_STEM:
        return None
    # ة belongs to the template, so that كتابة and كتابات teach the same one.
    target = loose(letters).removesuffix("ة")
    splits = [
        (prefix, key[len(prefix) : len(key) - len(suffix)], suffix)
        for prefix in filter(key.startswith, PREFIXES)
        for suffix in filter(key.endswith, SUFFIXES)
        if len(prefix) + len(suffix) < len(key)
    ]
    prefix, stem, suffix = max(splits, key=lambda s: (len(_align(s[1], target)), -len(s[1])))
    stem_pattern, lemma_pattern = list(stem), [letter + marks for letter, marks in pieces]
    radicals = [(i, j) for i, j in _align(stem, target) if _is_consonant(pieces, j)]
    for (i, j), (following, _) in zip(radicals, [*radicals[1:], (len(stem), 0)], strict=False):
        stem_pattern[i], lemma_pattern[j] = RADICAL, RADICAL + pieces[j][1]
        for later in range(i + 1, following):
            if stem[later] == stem[i]:
                stem_pattern[later] = REPEAT
    if not radicals:
        return None
    return Derivation(prefix, stem, suffix, Template("".join(stem_pattern), "".join(lemma_pattern)))


def _is_consonant(pieces: list[tuple[str, str]], index: int) -> bool:
    """و and ي are consonants at the start, and inside a word if they carry a vowel."""
    letter, marks = pieces[index]
    if letter in "وي":
        ends = all(later == "ة" for later, _ in pieces[index + 1 :])
        return index == 0 or (bool(marks) and not ends)
    return letter not in "اأإآٱىة"


@lru_cache(maxsize=1 << 12)
def _align(first: str, second: str) -> tuple[tuple[int, int], ...]:
    """The positions of a longest common subsequence."""
    row: list[tuple[tuple[int, int], ...]] = [()] * (len(second) + 1)
    for i, letter in enumerate(first):
        above, row = row, [()]
        for j, other in enumerate(second):
            skipped = max(above[j + 1], row[j], key=len)
            longer = letter == other and len(above[j]) >= len(skipped)
            row.append((*above[j], (i, j)) if longer else skipped)
    return row[-1]
