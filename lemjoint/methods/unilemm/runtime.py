"""A trained UniLemm model."""

import logging
import re
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate, chain, pairwise, repeat
from typing import Any

import numpy as np

from lemjoint.base.casing import fold, scorer_fold
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Forms, Lemma, Tag, Tags, Word
from lemjoint.base.types import Array
from lemjoint.kernels.ragged import offsets_of
from lemjoint.kernels.strings import Strings, encode
from lemjoint.methods.protocol import Runtime
from lemjoint.methods.unilemm.batch import (
    Batch,
    Best,
    choose_each,
    empty_best,
    find_favourites,
    mark_known,
)
from lemjoint.methods.unilemm.lines import Lines
from lemjoint.methods.unilemm.lookup import look_up
from lemjoint.methods.unilemm.spelling import LOWER, capitalise, shape_of, shapes_of
from lemjoint.methods.unilemm.tables import Grammar
from lemjoint.methods.unilemm.tagset import Query
from lemjoint.methods.unilemm.walk import CASING_KEPT, EDIT, HOMONYM, LEMMA, new_scratch

# Addresses and file names.
_VERBATIM = re.compile(r"[/@\\]|\w\.\w")
# A guess is listed if it has this share of the best one's weight.
_WORTH_LISTING = 0.125


def load(data: ModelData) -> "UniLemm":
    return UniLemm(Grammar(data), data.value("knows_forms", bool))


class UniLemm(Runtime):
    def __init__(self, grammar: Grammar, knows_forms: bool) -> None:
        self.grammar, self._knows_forms = grammar, knows_forms
        self._lemmas = np.array(grammar.lemmas, object)
        self._query = lru_cache(1 << 13)(self._make_query)
        self._warned = False

    def lemmatize(self, form: str, tag: Tag | None = None) -> list[Lemma]:
        grammar, query = self.grammar, self._query(tag)
        scratch, shape = new_scratch(grammar.most_homonyms), shape_of(form)
        word = np.array(list(map(ord, fold(form, grammar.facts.turkic))), np.int32)
        count = look_up(grammar.tables, word, shape, query.bits, query.size, scratch)
        weights, rows = scratch.weights[:count].tolist(), scratch.found[:count].tolist()
        total = sum(weights)
        if not total > 0:
            return [Lemma(form, 1.0)]
        least = max(weights) * _WORTH_LISTING
        ranked: dict[str, float] = {}
        for weight, row in sorted(zip(weights, rows, strict=True), key=lambda pair: -pair[0]):
            if weight >= least or row[HOMONYM] >= 0:
                ranked.setdefault(self._spell(form, shape, *row), weight / total)
        return [Lemma(*entry) for entry in ranked.items()]

    def analyse(self, sentences: Forms, tags: Tags | None = None) -> list[list[Word]]:
        forms = list(chain.from_iterable(sentences))
        lemmas, confidences = self._best_lemmas(forms, list(chain.from_iterable(tags or ())))
        blank = repeat("_")
        words = list(map(Word, forms, lemmas, blank, blank, blank, confidences.tolist()))
        bounds = accumulate(map(len, sentences), initial=0)
        return [words[start:end] for start, end in pairwise(bounds)]

    def first_lemmas(self, forms: Sequence[str], tags: Sequence[Tag | None] = ()) -> list[str]:
        return self._best_lemmas(forms, tags)[0]

    def lemmatize_lines(self, text: str) -> str | None:
        lines = Lines.of(text, self.grammar.facts.turkic)
        if lines is None:
            return None
        chosen, _ = self._choose(lines.folded, lines.shapes, ())
        rest = _needing_spelling(chosen, lines.shapes)
        spelt = self._spell_each(lines.forms(rest), lines.shapes[rest], chosen[rest])
        return lines.with_lemmas(self._lemma_letters, chosen[:, LEMMA], rest, spelt)

    def spellings(self) -> Sequence[str]:
        return self.grammar.lemmas if self._knows_forms else ()

    def knows(self, forms: Sequence[str]) -> list[bool] | None:
        if not self._knows_forms:
            return None
        known, words = np.empty(len(forms), bool), encode(list(map(scorer_fold, forms)))
        mark_known(self.grammar.tables, words, np.empty(len(forms), np.int32), known)
        return known.tolist()

    def inflect(self, lemma: str, tag: Tag | None = None) -> list[tuple[str, str]]:
        from lemjoint.methods.unilemm.inflection import inflect

        return inflect(self.grammar, lemma, tag)

    def explain(self, form: str) -> str:
        from lemjoint.methods.unilemm.explanation import explain

        return explain(self.grammar, form, self.lemmatize(form))

    def describe(self) -> dict[str, Any]:
        grammar, tables = self.grammar, self.grammar.tables
        return {
            "forms": grammar.facts.forms,
            "lemmas": len(grammar.lemmas),
            "grammemes": len(grammar.facts.grammemes),
            "rules": len(tables.rule_edit),
            "paradigms": len(grammar.paradigm_lemmas),
            "states": grammar.states,
            "end_states": len(tables.ends) - 1,
            "arcs": grammar.arcs,
        }

    @cached_property
    def _favourites(self) -> Best:
        return find_favourites(self.grammar)

    @cached_property
    def _lemma_letters(self) -> Strings:
        return encode(self.grammar.lemmas)

    def _best_lemmas(
        self, forms: Sequence[str], tags: Sequence[Tag | None]
    ) -> tuple[list[str], Array]:
        folded = encode([fold("".join(forms), self.grammar.facts.turkic)]).items
        words = Strings(folded, offsets_of(np.fromiter(map(len, forms), np.int32, len(forms))))
        shapes = shapes_of(forms)
        chosen, confidences = self._choose(words, shapes, tags)
        lemmas = self._lemmas[chosen[:, LEMMA]].tolist()
        for index in np.flatnonzero(chosen[:, EDIT] < 0).tolist():
            lemmas[index] = forms[index]
        rest = _needing_spelling(chosen, shapes)
        spelt = self._spell_each(map(forms.__getitem__, rest.tolist()), shapes[rest], chosen[rest])
        for index, lemma in zip(rest.tolist(), spelt, strict=True):
            lemmas[index] = lemma
        return lemmas, confidences

    def _choose(
        self, words: Strings, shapes: Array, tags: Sequence[Tag | None]
    ) -> tuple[Array, Array]:
        """Each word's best row of the look-up, and its confidence."""
        places = {tag: place for place, tag in enumerate(dict.fromkeys([None, *tags]))}
        queries = [self._query(tag) for tag in places]
        word_query = np.zeros(len(shapes), np.int32)
        if len(places) > 1:
            word_query[:] = list(map(places.__getitem__, tags))
        bits, sizes = np.array([q.bits for q in queries]), np.array([q.size for q in queries])
        batch, best = Batch(words, shapes, word_query, bits, sizes), empty_best(len(shapes))
        scratch = new_scratch(self.grammar.most_homonyms)
        choose_each(self.grammar.tables, self._favourites, batch, scratch, best)
        return best

    def _spell_each(self, forms: Iterable[str], shapes: Array, rows: Array) -> list[str]:
        return list(map(self._spell, forms, shapes.tolist(), *rows.T.tolist()))

    def _spell(self, form: str, shape: int, lemma: int, edit: int, kept: int, homonym: int) -> str:
        """A row of the look-up as text."""
        if edit < 0 or (homonym < 0 and _VERBATIM.search(form)):
            return form
        turkic = self.grammar.facts.turkic
        if lemma >= 0:
            return capitalise(self.grammar.lemmas[lemma], min(shape, kept), turkic)
        return self.grammar.edits[edit].to_lemma(form, shape if kept else LOWER, turkic) or form

    def _make_query(self, tag: Tag | None) -> Query:
        query = self.grammar.tagset.query(tag)
        if query.unknown and not self._warned:
            self._warned = True
            logging.getLogger("lemjoint").warning(
                f"The model has no grammeme {min(query.unknown)!r}. Such grammemes are ignored."
            )
        return query


def _needing_spelling(chosen: Array, shapes: Array) -> Array:
    """The words whose lemma is neither the form itself nor a stored lemma as it stands."""
    recased = np.minimum(shapes, chosen[:, CASING_KEPT]) != LOWER
    return np.flatnonzero((chosen[:, EDIT] >= 0) & (recased | (chosen[:, HOMONYM] < 0)))
