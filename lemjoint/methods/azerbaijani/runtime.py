"""Lemmas of words as they are typed: casing, abbreviations and numbers, and explanations."""

import re
from itertools import pairwise
from operator import itemgetter
from typing import Any

from lemjoint.base.casing import fold, upper_letter
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import LONGEST_WORD, Forms, Lemma, Tag, Tags, Word
from lemjoint.methods.azerbaijani.candidates import Candidate, ExtendedRules, PaperRules
from lemjoint.methods.azerbaijani.harmony import CONTEXTS, OTHER_ROUNDING, context_of
from lemjoint.methods.azerbaijani.table import Table, chains
from lemjoint.methods.protocol import Runtime

# The suffixes of numbers, abbreviations and foreign names are set off: 2019-da, BMT-nin.
_SET_OFF = re.compile(r"(\w+(?:[.,:]\d+)*)([-'’])([^\W\d]+)")
_PLAIN_WORD = re.compile(r"[^\W\d_]+(?:[-'’ ][^\W\d_]+)*")
_CHAINS_SHOWN = 2
_CONFIDENCE = itemgetter(1)


def load(data: ModelData) -> Runtime:
    return AzerbaijaniRuntime(data)


class AzerbaijaniRuntime(Runtime):
    def __init__(self, data: ModelData) -> None:
        self.table = table = data.value("table", Table)
        self.nouns = data.value("nouns", int)
        # Words that the dictionary has both with a capital and without: Allah, allah.
        self.names = {fold(name, turkic=True): name for name in data.strings("names")}
        self.is_extended = table.ranking is not None
        self.rules = (
            ExtendedRules(data, table.stems, table.ranking) if table.ranking else PaperRules(data)
        )

    def lemmatize(self, form: str, tag: Tag | None = None) -> list[Lemma]:
        return list(map(Lemma._make, self._ranked(form)))

    def analyse(self, sentences: Forms, tags: Tags | None = None) -> list[list[Word]]:
        analysed = []
        for forms in sentences:
            words = []
            for form in forms:
                lemma, confidence = self._ranked(form)[0]
                words.append(Word(form, lemma, "_", "_", "_", confidence))
            if len(words) > 1 and self.is_extended:
                _capitalise_names(words)
            analysed.append(words)
        return analysed

    def explain(self, form: str) -> str:
        candidates = self._candidates(form)
        lines = [form]
        for lemma, confidence in self.lemmatize(form):
            _, cut, _, known = min(each for each in candidates if each[2] == lemma)
            source = "in the dictionary" if known else "not in the dictionary"
            lines.append(f"  {confidence:.3f}  {lemma} ({source}): {self._show_chain(form, cut)}")
        return "\n".join(lines)

    def describe(self) -> dict[str, Any]:
        rules = "extended" if self.is_extended else "paper"
        return {"ranking": rules, "nouns": self.nouns, "slots": len(self.table.slots)}

    def _ranked(self, form: str) -> list[tuple[str, float]]:
        """Lemmas and confidences. Long stems come first, so a tie goes to the longer."""
        candidates = self._candidates(form)
        if len(candidates) == 1 and self.is_extended:
            return [(candidates[0][2], 1.0)]
        shares: dict[str, float] = {}
        for index, confidence in enumerate(self.rules.confidences(candidates)):
            lemma = candidates[index][2]
            shares[lemma] = shares.get(lemma, 0.0) + confidence
        return sorted(shares.items(), key=_CONFIDENCE, reverse=True)

    def _candidates(self, form: str) -> list[Candidate]:
        """At least one candidate, with its lemma cased, from the longest stem to the shortest."""
        if len(form) > LONGEST_WORD:
            return [(0.0, len(form), form, False)]
        if self.is_extended and not form.isalpha():
            parts = _SET_OFF.fullmatch(form)
            if parts and self._is_set_off(parts[1], parts[3]):
                return [(0.0, len(parts[1]), parts[1], fold(parts[1], True) in self.rules.rows)]
            if not _PLAIN_WORD.fullmatch(form):
                return [(0.0, len(form), form, False)]
        word = form if form.islower() else fold(form, turkic=True)
        found = self.rules.candidates(word) or [(0.0, len(form), word, False)]
        if word is form:
            return found
        for index, (cost, cut, lemma, known) in enumerate(found):
            cased = self.names.get(lemma, lemma) if known else _as_typed(lemma, form, word)
            found[index] = cost, cut, cased, known
        return found

    def _is_set_off(self, stem: str, ending: str) -> bool:
        """A hyphen between two words in lower case makes a compound."""
        is_ending = self.rules.is_ending(fold(ending, turkic=True))
        return is_ending and not (stem.isalpha() and stem.islower() and context_of(stem) >= 0)

    def _show_chain(self, form: str, cut: int) -> str:
        word = fold(form, turkic=True)
        ending = word[cut:].lstrip("-'’")
        if not ending:
            return f"{form}, with no suffix"
        own = self.rules.context(word[:cut])
        contexts = [own, OTHER_ROUNDING[own]] if ending == word[cut:] else range(CONTEXTS)
        found = next(filter(None, (list(chains(self.table, at, ending)) for at in contexts)), [])
        shown = []
        # The paper does not rank chains: there, the finest comes first.
        found.sort(key=lambda chain: chain.cost if self.is_extended else -len(chain.suffixes))
        for chain in found[:_CHAINS_SHOWN]:
            names, spellings = zip(*chain.suffixes, strict=True)
            shown.append(f"{'-'.join([form[:cut], *spellings])} [{', '.join(names)}]")
        return " or ".join(shown)


def _as_typed(lemma: str, form: str, folded: str) -> str:
    """A lemma outside the dictionary may be a name, so it keeps the form's capitals."""
    if folded.startswith(lemma):
        return form[: len(lemma)]
    last = len(lemma) - 1
    return form[:last] + (upper_letter(lemma[-1], True) if form[last].isupper() else lemma[-1])


def _capitalise_names(words: list[Word]) -> None:
    """A capital after a word in lower case marks a name, whatever the dictionary says."""
    for before, word in pairwise(words):
        if before.form.islower() and word.form.istitle():
            word.lemma = upper_letter(word.lemma[0], turkic=True) + word.lemma[1:]
