"""The baselines work on case-folded strings. This folds them, and gives lemmas their capitals."""

from collections.abc import Sequence

import numpy as np

from lemjoint.base.casing import fold, looks_turkic
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Row, Sentence
from lemjoint.kernels.alphabet import learn_alphabet, load_alphabet, save_alphabet
from lemjoint.kernels.forms import Folded, fold_forms
from lemjoint.kernels.strings import decode, encode
from lemjoint.lemmas.capitals import Capitals
from lemjoint.lemmas.entries import Entries, Use, collect

# The index of the part of speech "_", which also stands for any that training never saw.
NO_POS = 0


def pos_name(upos: str | None, xpos: str | None) -> str:
    """A treebank without UPOS has its parts of speech in XPOS, if anywhere."""
    return upos if upos and upos != "_" else xpos or "_"


class Speller:
    def __init__(self, data: ModelData) -> None:
        self.alphabet, self._turkic = load_alphabet(data), data.value("turkic", bool)
        self.parts_of_speech = ["_", *data.value("parts_of_speech", list[str])]
        self.pos_ids = {name: index for index, name in enumerate(self.parts_of_speech)}
        self.capitals = Capitals(self.alphabet, data)

    def pos_of(self, upos: str | None, xpos: str | None) -> int:
        return self.pos_ids.get(pos_name(upos, xpos), NO_POS)

    def fold(self, forms: Sequence[str]) -> Folded:
        return fold_forms(self.alphabet, encode(forms))

    def uses(self, rows: Sequence[Row], tags: Sequence[int]) -> list[Use]:
        """Training words, folded. A lemma keeps the optional marks that a form loses."""
        forms = decode(self.fold([row.form for row in rows]).strings)
        lemmas = [fold(row.usable_lemma or "", self._turkic) for row in rows]
        return [
            Use(form, tag, lemma or None, not row.irregular)
            for row, form, tag, lemma in zip(rows, forms, tags, lemmas, strict=True)
        ]


def count_entries(uses: Sequence[Use]) -> Entries:
    """Of the three counts that an entry has, the baselines keep only that of all its uses."""
    return collect(uses, np.broadcast_to([1, 0, 0], (len(uses), 3)))[0]


def learn_speller(sentences: Sequence[Sentence]) -> ModelData:
    from lemjoint.lemmas.capital_rules import learn_capitals

    rows = [row for sentence in sentences for row in sentence.words]
    turkic = looks_turkic(row.form for row in rows)
    alphabet = learn_alphabet({(row.form, row.lemma or row.form) for row in rows}, turkic)
    names = sorted({pos_name(row.upos, row.xpos) for row in rows} - {"_"})
    ids = {name: index for index, name in enumerate(["_", *names])}
    coarse = (ids[pos_name(row.upos, row.xpos)] for row in rows)
    arrays = learn_capitals(alphabet, turkic, sentences, coarse)
    data = ModelData(arrays, {"parts_of_speech": names, "turkic": turkic})
    save_alphabet(alphabet, data)
    return data
