"""A saved SIMPLE model: a tagger, then a table. JCK adds a guess for what the table lacks."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Forms, Lemma, Tag, Tags, Word
from lemjoint.kernels.strings import decode
from lemjoint.lemmas.entries import load_entries
from lemjoint.methods.baselines.simple.table import LemmaTable
from lemjoint.methods.baselines.speller import NO_POS, Speller
from lemjoint.methods.crf import runtime as crf_runtime
from lemjoint.methods.protocol import Runtime, TagFacts


def load(data: ModelData) -> "Simple":
    return Simple(data)


def compact(data: ModelData) -> ModelData:
    if "tagger" not in data.meta:
        return data
    own = {name: array for name, array in data.arrays.items() if not name.startswith("tagger/")}
    smaller = ModelData(own, dict(data.meta))
    smaller.put_part("tagger", crf_runtime.compact(data.part("tagger")))
    return smaller


class Simple(Runtime):
    def __init__(self, data: ModelData) -> None:
        self.speller = Speller(data)
        self.table = LemmaTable(load_entries(data, len(self.speller.parts_of_speech)))
        self.tagger = crf_runtime.load(data.part("tagger")) if "tagger" in data.meta else None
        tag_columns = self.tagger.columns - {"lemma"} if self.tagger else frozenset()
        self.columns = tag_columns | ({"lemma"} if len(self.table) else set())

    def guess(self, pairs: Sequence[tuple[str, int]]) -> list[Lemma]:
        """A folded lemma for each folded form and part of speech that the table lacks."""
        return [Lemma(form, self.table.unchanged_share) for form, _ in pairs]

    def explain_guess(self, form: str, pos: int) -> list[str]:
        return ["The form is taken as its own lemma."]

    def analyse(self, sentences: Forms, tags: Tags | None = None) -> list[list[Word]]:
        analysed = self._tag(sentences, tags)
        words = list(chain.from_iterable(analysed))
        if not words or "lemma" not in self.columns:
            return analysed
        forms = [word.form for word in words]
        given = chain.from_iterable(tags) if tags else [None] * len(words)
        parts_of_speech = list(map(self._pos, words, given))
        pairs = list(zip(self._fold(forms), parts_of_speech, strict=True))
        ranked = self._rank(list(dict.fromkeys(pairs)))
        best = [ranked[pair][0] for pair in pairs]
        initial = [place == 0 for sentence in sentences for place in range(len(sentence))]
        spelt = self.speller.capitals.restore(
            forms, [one.lemma for one in best], parts_of_speech, initial
        )
        for word, lemma, (_, confidence) in zip(words, spelt, best, strict=True):
            word.lemma = lemma
            word.confidence *= confidence
        return analysed

    def lemmatize(self, form: str, tag: Tag | None = None) -> list[Lemma]:
        folded, pos = self._alone(form, tag)
        # With no context to tag it by, a known form offers all its lemmas.
        ranked = [] if tag else self.table.ranked(folded, None)
        ranked = ranked or self._rank([(folded, pos)])[folded, pos]
        lemmas, count = [one.lemma for one in ranked], len(ranked)
        spelt = self.speller.capitals.restore([form] * count, lemmas, [pos] * count, [True] * count)
        return [Lemma(lemma, one.confidence) for lemma, one in zip(spelt, ranked, strict=True)]

    def explain(self, form: str) -> str:
        folded, pos = self._alone(form, None)
        names, best = self.speller.parts_of_speech, self.lemmatize(form)[0]
        if seen := sorted(self.table.seen(folded), key=lambda entry: -entry[2]):
            status = "known form"
            reasons = [f"{lemma}  {names[as_pos]}  seen {count}×" for as_pos, lemma, count in seen]
        else:
            status = "unknown form" + f", tagged {names[pos]}" * (pos != NO_POS)
            reasons = self.explain_guess(folded, pos)
        heading = f"{form} → {best.lemma}  p={best.confidence:.4f}  ({status})"
        return "\n".join([heading, *("  " + reason for reason in reasons)])

    def tag_facts(self) -> list[TagFacts]:
        return self.tagger.tag_facts() if self.tagger else []

    def describe(self) -> dict[str, Any]:
        tagger = self.tagger.describe() if self.tagger else {}
        shown: dict[str, Any] = {
            key: tagger[key] for key in ("tags", "tag_features") if key in tagger
        }
        return {"forms": len(self.table), **shown}

    def _tag(self, sentences: Forms, tags: Tags | None) -> list[list[Word]]:
        if self.tagger is None:
            return [list(map(Word, forms)) for forms in sentences]
        analysed = self.tagger.analyse(sentences, tags)
        for word in chain.from_iterable(analysed):
            word.lemma = "_"
        return analysed

    def _pos(self, word: Word, given: Tag | None) -> int:
        """The user's part of speech holds even if a carried tagger does not have it."""
        own, ids = self.speller.pos_of(word.upos, word.xpos), self.speller.pos_ids
        named = [ids[part] for part in given.parts if part in ids] if given else []
        return min(named) if named and own not in named else own

    def _fold(self, forms: Sequence[str]) -> list[str]:
        return decode(self.speller.fold(forms).strings)

    def _alone(self, form: str, tag: Tag | None) -> tuple[str, int]:
        """A word out of context, folded, and its part of speech."""
        folded = self._fold([form])[0]
        if tag is None and (seen := self.table.seen(folded)):
            return folded, max(seen, key=lambda entry: entry[2])[0]
        return folded, self._pos(self._tag([[form]], [[tag]] if tag else None)[0][0], tag)

    def _rank(self, pairs: Sequence[tuple[str, int]]) -> dict[tuple[str, int], list[Lemma]]:
        ranked = {pair: self.table.ranked(*pair) for pair in pairs}
        new = [pair for pair in pairs if not ranked[pair]]
        return ranked | {pair: [one] for pair, one in zip(new, self.guess(new), strict=True)}
