"""The letters that a rule changes. It runs both ways."""

from typing import NamedTuple

from lemjoint.base.casing import fold
from lemjoint.methods.unilemm.spelling import LOWER, TITLE, capitalise, restore_sigma


class Edit(NamedTuple):
    """All four are case-folded."""

    form_prefix: str
    lemma_prefix: str
    form_ending: str
    lemma_ending: str

    def to_lemma(self, form: str, shape: int, turkic: bool) -> str:
        """The lemma of a form that has this edit's affixes: in lower case, or cased as the form."""
        if shape != LOWER and not any(self):
            return form
        stem = form[len(self.form_prefix) : len(form) - len(self.form_ending)]
        if shape == TITLE and not self.form_prefix and not self.lemma_prefix:
            return restore_sigma(stem.replace("ς", "σ") + self.lemma_ending)
        lemma = restore_sigma(self.lemma_prefix + fold(stem, turkic) + self.lemma_ending)
        return capitalise(lemma, shape, turkic)

    def to_form(self, folded_lemma: str) -> str | None:
        """None if the lemma lacks this edit's affixes."""
        start, end = len(self.lemma_prefix), len(folded_lemma) - len(self.lemma_ending)
        stem = folded_lemma[start:end]
        if self.lemma_prefix + stem + self.lemma_ending != folded_lemma:
            return None
        return restore_sigma(self.form_prefix + stem + self.form_ending)

    def __str__(self) -> str:
        return f"{self.form_prefix}…{self.form_ending} → {self.lemma_prefix}…{self.lemma_ending}"
