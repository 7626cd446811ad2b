"""The forest as text: which positions matter, and the top of a tree."""

from collections.abc import Iterator

import numpy as np

from lemjoint.base.types import Array
from lemjoint.methods.forest.spelling import decode
from lemjoint.methods.forest.walk import Forest

LEVELS = 3
_BAR = 100
_LETTERS_SHOWN = 24
_LEAST_SHOWN = 0.005


def path_of(form: Array, forest: Forest, root: int) -> list[int]:
    """The nodes that a form passes, from the root to its leaf."""
    path = [root]
    while left := int(forest.lefts[path[-1]]):
        position, goes_right = _test(forest, path[-1])
        path.append(left + int(goes_right[form[position]]))
    return path


def draw_positions(word: str, form: Array, forest: Forest, importance: Array) -> list[str]:
    tested = [node for root in range(forest.roots) for node in path_of(form, forest, root)[:-1]]
    positions = forest.features[tested] // forest.embeddings.shape[1]
    tests = np.bincount(positions, minlength=len(importance))
    lines = ["position  letter  tests of this word  share of the forest's information gain"]
    for position, share in enumerate(importance.clip(0, 1).tolist()):
        if position < len(word) or tests[position] or share >= _LEAST_SHOWN:
            letter = _printable(word[position : position + 1])
            bar = "█" * round(_BAR * share)
            lines.append(f"{position + 1:8}  {letter:^6}  {tests[position]:18}  {share:6.1%} {bar}")
    return [line.rstrip() for line in lines]


def draw_tree(form: Array, forest: Forest, alphabet: str) -> list[str]:
    """The top levels of the first tree. A star marks the form's path."""
    path = set(path_of(form, forest, 0))

    def draw(node: int, label: str, indent: str, level: int) -> Iterator[str]:
        label += "* " if node in path else ""
        if not (left := int(forest.lefts[node])):
            entries = forest.leaf_lemmas[forest.leaf_offsets[node] : forest.leaf_offsets[node + 1]]
            lemmas = (decode(forest.lemmas[lemma], alphabet) for lemma in entries)
            yield f"{label}→ {_printable(', '.join(lemmas))}"
        elif level == LEVELS:
            yield f"{label}…"
        else:
            position, goes_right = _test(forest, node)
            # Of a question and its negation, the one with fewer letters is asked.
            yes = int(2 * goes_right.sum() <= len(goes_right))
            yield f"{label}is letter {position + 1} {_letters(goes_right == yes, alphabet)}?"
            yield from draw(left + yes, f"{indent}├─ yes: ", f"{indent}│  ", level + 1)
            yield from draw(left + 1 - yes, f"{indent}└─ no: ", f"{indent}   ", level + 1)

    return list(draw(0, "", "", 0))


def _test(forest: Forest, node: int) -> tuple[int, Array]:
    """The position that a node reads, and for each letter whether it goes right."""
    position, dimension = divmod(int(forest.features[node]), forest.embeddings.shape[1])
    return position, forest.embeddings[:, dimension] > forest.thresholds[node]


def _letters(chosen: Array, alphabet: str) -> str:
    letters = "".join(letter for letter, taken in zip(alphabet, chosen[1:], strict=True) if taken)
    shown = _printable(letters[:_LETTERS_SHOWN]) + "…" * (len(letters) > _LETTERS_SHOWN)
    return " or ".join(["past the end"] * int(chosen[0]) + [f"in [{shown}]"] * bool(letters))


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "�" for letter in text)
