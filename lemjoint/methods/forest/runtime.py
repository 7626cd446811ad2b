"""Lemmas from a trained forest, without torch."""

from typing import Any, NamedTuple

import numpy as np
import regex

from lemjoint.base.casing import fold, looks_turkic
from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Lemma, Tag
from lemjoint.base.types import Array
from lemjoint.methods.forest.drawing import LEVELS, draw_positions, draw_tree
from lemjoint.methods.forest.spelling import PADDING, decode
from lemjoint.methods.forest.walk import read_forest, vote
from lemjoint.methods.protocol import Runtime

_WORD = regex.compile(r"(?=.*\pL)[\pL\pM\p{Cf} '’·-]+")
_UP_TO_LAST_DIGIT = regex.compile(r".*\d|", regex.DOTALL)


class _Reading(NamedTuple):
    """The forest's votes on one spelling of a word. Shares are counted in trees."""

    spelling: str
    codes: Array
    lemma: str
    share: float
    leaf_lemmas: Array
    leaf_shares: Array


def load(data: ModelData) -> Runtime:
    return ForestRuntime(data)


class ForestRuntime(Runtime):
    def __init__(self, data: ModelData) -> None:
        self.variant, self.alphabet = data.value("variant", str), data.value("alphabet", str)
        self.importance = data.array("importance", np.float32, None)
        if not (self.alphabet and len(self.importance)):
            raise DamagedModel("the forest has no alphabet or no positions")
        self.numbers = {letter: number for number, letter in enumerate(self.alphabet, 1)}
        self.forest = read_forest(data, len(self.alphabet), len(self.importance))
        lemmas = (decode(lemma, self.alphabet) for lemma in self.forest.lemmas)
        self.turkic = "ı" in self.numbers and looks_turkic(lemmas)

    def lemmatize(self, form: str, tag: Tag | None = None) -> list[Lemma]:
        """The lemma voted letter by letter, at its weakest letter's share; then the trees' own."""
        reading = self._read(form)
        if reading is None:
            return [Lemma(form, 1.0)]
        shares: dict[str, float] = {}
        for row, share in zip(
            reading.leaf_lemmas.tolist(), reading.leaf_shares.tolist(), strict=True
        ):
            lemma = decode(self.forest.lemmas[row], self.alphabet)
            shares[lemma] = shares.get(lemma, 0.0) + share
        shares.pop(reading.lemma, None)
        ranked = [
            (reading.lemma, reading.share),
            *sorted(shares.items(), key=lambda item: -item[1]),
        ]
        total = sum(share for _, share in ranked)
        return [Lemma(lemma, min(share, reading.share) / total) for lemma, share in ranked]

    def explain(self, form: str) -> str:
        reading = self._read(form)
        if reading is None:
            return (
                f"{form} → {form}\nIt is its own lemma: it is no word, has a letter that the forest"
                f" never saw, or is longer than the forest's {len(self.importance)} positions."
            )
        ranked = ", ".join(f"{lemma} {share:.2f}" for lemma, share in self.lemmatize(form))
        lines = [
            f"{form} → {ranked}",
            "",
            *draw_positions(reading.spelling, reading.codes, self.forest, self.importance),
            "",
            f"The top {LEVELS} levels of tree 1 of {self.forest.roots}; * marks this word's path:",
            *draw_tree(reading.codes, self.forest, self.alphabet),
        ]
        return "\n".join(lines)

    def describe(self) -> dict[str, Any]:
        return {
            "variant": self.variant,
            "trees": self.forest.roots,
            "nodes": len(self.forest.lefts),
            "letters": len(self.alphabet),
            "positions": len(self.importance),
        }

    def _read(self, form: str) -> _Reading | None:
        """None where the form is its own lemma."""
        if len(form) > len(self.importance):
            return None
        if form.islower():
            reading = self._vote(form)
        else:
            # The trees tell capitals apart. The casing whose lemma looks most like the form wins.
            folded = fold(form, self.turkic)
            lower = folded[:-1] + "ς" if folded[-1] == "σ" and "ς" in self.numbers else folded
            spellings = dict.fromkeys([form, form[0] + lower[1:], lower])
            reading = max(
                filter(None, map(self._vote, spellings)),
                key=lambda one: (self._common_letters(one.lemma, folded), one.share),
                default=None,
            )
        if reading is None or _WORD.fullmatch(form):
            return reading
        # A number or an address may lose an ending, and no more.
        digits = _UP_TO_LAST_DIGIT.findall(form)[0]
        return (
            reading if form.startswith(reading.lemma) and reading.lemma.startswith(digits) else None
        )

    def _common_letters(self, lemma: str, folded: str) -> int:
        return sum(map(str.__eq__, fold(lemma, self.turkic), folded))

    def _vote(self, spelling: str) -> _Reading | None:
        numbers = [self.numbers.get(letter, PADDING) for letter in spelling]
        if PADDING in numbers:
            return None
        codes = np.zeros(len(self.importance), np.int16)
        codes[: len(numbers)] = numbers
        letters, share, lemmas, shares = vote(codes, self.forest)
        return _Reading(spelling, codes, decode(letters, self.alphabet), share, lemmas, shares)
