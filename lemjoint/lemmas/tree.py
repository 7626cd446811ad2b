"""Edit trees (Chrupała, 2008): how a form becomes its lemma, whatever its stem.

A tree keeps the longest substring that form and lemma share, and treats what lies on each side of
it in the same way, until nothing is shared. `umgeschaut` and `umschauen` share `schau`:

    (4, 1)              keep all but the first 4 letters and the last 1
    ├─ (0, 2)           of `umge`, keep all but the last 2
    │  ├─ ε → ε
    │  └─ ge → ε
    └─ t → en

The tree holds no letter that is kept, so it also turns `angebaut` into `anbauen`.
"""

from typing import NamedTuple


class Replace(NamedTuple):
    old: str
    new: str


class Match(NamedTuple):
    """Keeps the middle of a string; its first and last letters go to the subtrees."""

    left_length: int
    right_length: int
    left: "Tree"
    right: "Tree"


Tree = Match | Replace


def longest_common_substring(form: str, lemma: str) -> tuple[int, int, int]:
    """Its start in the form, its start in the lemma and its length; the leftmost on a tie."""
    best_start = length = 0
    for start in range(len(form)):
        while start + length < len(form) and form[start : start + length + 1] in lemma:
            best_start, length = start, length + 1
    return best_start, lemma.find(form[best_start : best_start + length]), length


def build(form: str, lemma: str) -> Tree:
    in_form, in_lemma, length = longest_common_substring(form, lemma)
    if not length:
        return Replace(form, lemma)
    return Match(
        in_form,
        len(form) - in_form - length,
        build(form[:in_form], lemma[:in_lemma]),
        build(form[in_form + length :], lemma[in_lemma + length :]),
    )


def apply(tree: Tree, form: str) -> str | None:
    """The lemma, or None if the tree does not fit the form."""
    if isinstance(tree, Replace):
        return tree.new if form == tree.old else None
    end = len(form) - tree.right_length
    if end <= tree.left_length:
        return None
    left, right = apply(tree.left, form[: tree.left_length]), apply(tree.right, form[end:])
    if left is None or right is None:
        return None
    return left + form[tree.left_length : end] + right


def align(form: str, lemma: str) -> list[tuple[str, str]]:
    """The tree's alignment: common substrings letter by letter, replacements as blocks."""
    in_form, in_lemma, length = longest_common_substring(form, lemma)
    if not length:
        return [(form, lemma)] if form or lemma else []
    return [
        *align(form[:in_form], lemma[:in_lemma]),
        *((letter, letter) for letter in form[in_form : in_form + length]),
        *align(form[in_form + length :], lemma[in_lemma + length :]),
    ]


def draw(tree: Tree) -> list[str]:
    if isinstance(tree, Replace):
        return [f"{tree.old or 'ε'} → {tree.new or 'ε'}"]
    left, right = draw(tree.left), draw(tree.right)
    return [
        f"({tree.left_length}, {tree.right_length})",
        "├─ " + left[0],
        *("│  " + line for line in left[1:]),
        "└─ " + right[0],
        *("   " + line for line in right[1:]),
    ]
