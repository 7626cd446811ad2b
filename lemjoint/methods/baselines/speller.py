"""The baselines work on case-folded strings. This folds them, and gives lemmas their capitals."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from lemjoint.base.casing import fold, looks_turkic
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import LONGEST_WORD, Row, Sentence
from lemjoint.kernels.alphabet import learn_alphabet, load_alphabet, save_alphabet
from lemjoint.kernels.forms import Folded, fold_forms
from lemjoint.kernels.hashing import hashes_of, table_of
from lemjoint.kernels.strings import decode, encode
from lemjoint.lemmas.capitals import ALL_CAPITALS, SPELT_LETTERS, CasingRules, Choices, spell
from lemjoint.lemmas.entries import Entries, Use, collect

# The index of the part of speech "_", which also stands for any that training never saw.
NO_POS = 0


def pos_name(upos: str | None, xpos: str | None) -> str:
    """A treebank without UPOS has its parts of speech in XPOS, if anywhere."""
    return upos if upos and upos != "_" else xpos or "_"


def usable_lemma(row: Row) -> str | None:
    return row.lemma if row.lemma and max(len(row.form), len(row.lemma)) <= LONGEST_WORD else None


class Speller:
    def __init__(self, data: ModelData) -> None:
        self.alphabet, self._turkic = load_alphabet(data), data.value("turkic", bool)
        self.parts_of_speech = ["_", *data.value("parts_of_speech", list[str])]
        self.pos_ids = {name: index for index, name in enumerate(self.parts_of_speech)}
        keys = data.array("casing.keys", np.int64, None)
        spellings = data.indices(
            "casing.spellings", np.int32, len(keys), least=ALL_CAPITALS, below=1 << SPELT_LETTERS
        )
        self._rules = CasingRules(table_of(keys), spellings)

    def pos_of(self, upos: str | None, xpos: str | None) -> int:
        return self.pos_ids.get(pos_name(upos, xpos), NO_POS)

    def fold(self, forms: Sequence[str]) -> Folded:
        return fold_forms(self.alphabet, encode(forms))

    def restore(
        self,
        forms: Sequence[str],
        lemmas: Sequence[str],
        parts_of_speech: Sequence[int],
        initial: Sequence[bool],
    ) -> list[str]:
        """Spell each form's folded lemma, which has from 1 to LONGEST_WORD letters."""
        written, folded = encode(forms), encode(lemmas)
        shapes = fold_forms(self.alphabet, written)
        columns = np.arange(len(forms)), parts_of_speech, shapes.casings, shapes.kinds, initial
        choices = Choices(written, folded, hashes_of(folded), np.stack(columns, 1).astype(np.int32))
        return decode(spell(self.alphabet, self._rules, choices))

    def uses(self, rows: Sequence[Row], tags: Sequence[int]) -> list[Use]:
        """Training words, folded. A lemma keeps the optional marks that a form loses."""
        forms = decode(self.fold([row.form for row in rows]).strings)
        lemmas = [fold(usable_lemma(row) or "", self._turkic) for row in rows]
        return [
            Use(form, tag, lemma or None, not row.irregular)
            for row, form, tag, lemma in zip(rows, forms, tags, lemmas, strict=True)
        ]


def count_entries(uses: Sequence[Use]) -> Entries:
    """Of the three counts that an entry has, the baselines keep only that of all its uses."""
    return collect(uses, np.broadcast_to([1, 0, 0], (len(uses), 3)))[0]


def learn_speller(sentences: Sequence[Sentence]) -> ModelData:
    from lemjoint.lemmas.capital_rules import Sample, learn_casing

    placed = [pair for sentence in sentences for pair in enumerate(sentence.words)]
    turkic = looks_turkic(row.form for _, row in placed)
    alphabet = learn_alphabet({(row.form, row.lemma or row.form) for _, row in placed}, turkic)
    names = sorted({pos_name(row.upos, row.xpos) for _, row in placed} - {"_"})
    ids = {name: index for index, name in enumerate(["_", *names])}
    samples: Counter[Sample] = Counter(
        (row.form, lemma, ids[pos_name(row.upos, row.xpos)], place == 0)
        for place, row in placed
        if (lemma := usable_lemma(row))
    )
    keys, spellings = learn_casing(alphabet, turkic, samples)
    data = ModelData(
        {"casing.keys": keys, "casing.spellings": spellings},
        {"parts_of_speech": names, "turkic": turkic},
    )
    save_alphabet(alphabet, data)
    return data
