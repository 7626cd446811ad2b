"""A runtime, and what holds for every method: typography, known forms, long tokens, overrides."""

import logging
import re
import reprlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, compress, islice
from typing import TYPE_CHECKING

import numpy as np

from lemjoint.base.casing import compose, fold
from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import LONGEST_WORD, Forms, Lemma, Tag, Tags, Word
from lemjoint.base.types import Array
from lemjoint.kernels.line_sets import as_lines
from lemjoint.kernels.strings import Strings
from lemjoint.methods.protocol import Runtime
from lemjoint.methods.table import load_runtime
from lemjoint.store.known import KnownForms, pack_forms
from lemjoint.store.model_file import ModelFile, naming_damage
from lemjoint.tagging.abbreviations import Abbreviations
from lemjoint.tagging.overrides import Overrides
from lemjoint.tagging.typography import Reading, Typography

if TYPE_CHECKING:
    from lemjoint.tagging.splitter import Splitter

# No file can put these in a form, but a Python caller can.
_UNWRITABLE = re.compile("[\0\t\n\r\ud800-\udfff]")
_SAMPLED_SPELLINGS = 20_000
_NO_LEMMAS = "This model cannot lemmatize, as it learned no lemmas: it only tags."

_log = logging.getLogger("lemjoint")


class Analyser:
    """Safe to share between threads. It crosses to another process as its file's bytes."""

    def __init__(
        self,
        file: ModelFile,
        name: str,
        overrides: Overrides | None = None,
        device: str = "cpu",
        abbreviations: Abbreviations | None = None,
    ) -> None:
        self.file, self.name, self.overrides, self.device = file, name, overrides, device
        self.abbreviations = abbreviations
        self.runtime = load_runtime(file, name)
        if device != "cpu":
            from lemjoint.methods.devices import tagging_device

            self.runtime.move_to(tagging_device(device, "encoder" in file.data.meta))
        reads_vowels = file.header.method == "arabic"
        self.typography = Typography(self.runtime, self._training_forms, self.knows, reads_vowels)
        self._has_warned = False

    def __reduce__(self) -> tuple[object, ...]:
        file = self.file.to_bytes()
        return restore_analyser, (file, self.name, self.overrides, self.device, self.abbreviations)

    @cached_property
    def known(self) -> KnownForms:
        with naming_damage(self.name):
            return KnownForms(self.file.known)

    @cached_property
    def splitter(self) -> "Splitter":
        from lemjoint.tagging.splitter import Splitter
        from lemjoint.tokenizer import Tokenizer

        abbreviations = self.abbreviations.words if self.abbreviations else ()
        with naming_damage(self.name):
            tokenizer = Tokenizer(self.file.tokenizer, self.file.data, abbreviations)
        return Splitter(tokenizer, self._segment if self.implements("segment") else None)

    @cached_property
    def featureless(self) -> set[str]:
        """The parts of speech that the model may give without features."""
        return {upos for upos, _, feats in self.runtime.labels if feats == "_"}

    @property
    def gives_lemmas(self) -> bool:
        return "lemma" in self.runtime.columns

    @property
    def gives_tags(self) -> bool:
        return bool(self.runtime.columns - {"lemma"})

    @property
    def caveats(self) -> list[str]:
        """What someone who asks for lemmas should know."""
        return self.file.header.caveats if self.gives_lemmas else [_NO_LEMMAS]

    def warn_of_caveats(self) -> None:
        """Only the first call says anything."""
        if not self._has_warned:
            self._has_warned = True
            for caveat in self.caveats:
                _log.warning("%s", caveat)

    def implements(self, name: str) -> bool:
        """Whether the runtime has its own version of one of the protocol's optional methods."""
        return getattr(type(self.runtime), name) is not getattr(Runtime, name)

    def read(self, typed: str) -> Reading:
        """What the runtime is given for a form."""
        return self.typography.read(clean_forms([typed])[0])

    def analyse(
        self, sentences: Forms, tags: Tags | None = None, mark_known: bool = True
    ) -> list[list[Word]]:
        """Words whose forms are as typed. A sentence may be empty."""
        return self.analyse_with(self.runtime.analyse, sentences, tags, mark_known)

    def nbest(self, sentences: Forms, tags: Tags | None, most: int) -> list[list[list[Word]]]:
        """For each word of each sentence, what `analyse` gives and then its next analyses."""
        ranked: list[tuple[str, list[Word]]] = []

        def choose(forms: Forms, given: Tags | None) -> list[list[Word]]:
            ranked.extend((one[0].lemma, one) for one in self.runtime.alternatives(forms, given))
            chosen = (analyses[0] for _, analyses in ranked)
            return [list(islice(chosen, len(sentence))) for sentence in forms]

        analysed, found = self.analyse_with(choose, sentences, tags, True), []
        for lemma, (first, *others) in ranked:
            # An override, or a sign that is its own lemma, is not the model's choice among several.
            is_settled = first.lemma != lemma or first.confidence >= 1
            kept = [] if is_settled else others[: most - 1]
            found.append([first, *(_beside(first, one, others) for one in kept)])
        remaining = iter(found)
        return [list(islice(remaining, len(words))) for words in analysed]

    def analyse_with(
        self,
        analyse: Callable[[Forms, Tags | None], list[list[Word]]],
        sentences: Forms,
        tags: Tags | None = None,
        mark_known: bool = True,
    ) -> list[list[Word]]:
        """As `analyse`, with this call in place of the runtime's."""
        if not all(map(len, sentences)):
            given = list(compress(tags, map(len, sentences))) if tags else None
            found = iter(
                self.analyse_with(analyse, list(filter(len, sentences)), given, mark_known)
            )
            return [next(found) if len(forms) else [] for forms in sentences]
        if not len(sentences):
            return []
        read, own = zip(*map(self.read_all, sentences), strict=True)
        analysed = analyse(read, tags)
        for word in () if self.runtime.rates_lemmas else chain.from_iterable(analysed):
            word.lemma_confidence = word.confidence
        if mark_known:
            known = self.knows(list(chain.from_iterable(read)))
            for word, is_known in zip(chain.from_iterable(analysed), known, strict=True):
                word.known = is_known
        for index, words in enumerate(analysed):
            forms = read[index]
            for at, lemma in own[index].items():
                words[at].lemma = lemma if self.gives_lemmas else words[at].lemma
                words[at].known &= lemma == forms[at]
            if forms is not sentences[index]:
                for typed, word in zip(sentences[index], words, strict=True):
                    word.form = typed
            if self.overrides:
                self._override(words, tags[index] if tags else None)
        return analysed

    def knows(self, forms: Sequence[str]) -> list[bool]:
        """Whether each form, in any casing, was trained on."""
        own = self.runtime.knows(forms)
        return list(map(self.known.has, forms)) if own is None else own

    def knows_each(self, forms: Strings) -> Array:
        """As `knows`, of forms that may not be composed yet: (forms,) bool."""
        lines = compose(as_lines(forms))
        own = self.runtime.knows(lines.split("\n")[:-1]) if self.implements("knows") else None
        return self.known.has_each(lines) if own is None else np.array(own, bool)

    def first_lemmas(self, forms: list[str], tags: Sequence[Tag | None] = ()) -> list[str]:
        """Each form's first lemma under `lemmatize`. There is a tag or None for each, or none."""
        self.warn_of_caveats()
        if self.overrides:
            given = tags or [None] * len(forms)
            return [self.lemmatize(*pair)[0].lemma for pair in zip(forms, given, strict=True)]
        plain, own_lemmas = self.read_all(forms)
        lemmas = self.runtime.first_lemmas(plain, tags)
        for at, lemma in own_lemmas.items():
            lemmas[at] = lemma
        return lemmas

    def lemmatize(self, typed: str, tag: Tag | None = None) -> list[Lemma]:
        self.warn_of_caveats()
        (form,), own_lemmas = self.read_all([typed])
        ranked = [Lemma(own_lemmas[0], 1.0)] if own_lemmas else self.runtime.lemmatize(form, tag)
        fixed = self._fixed_lemma(typed, tag.parts if tag else (), ranked[0].lemma.islower())
        return [Lemma(fixed, 1.0)] if fixed else ranked

    def read_all(self, typed: Sequence[str]) -> tuple[Sequence[str], dict[int, str]]:
        """The runtime's forms, and by index the lemmas of overlong tokens and of unseen signs."""
        forms, own_lemmas = clean_forms(typed), {}
        if not self.typography.is_plain("".join(forms)):
            readings = list(map(self.typography.read, forms))
            forms = [reading.form for reading in readings]
            own_lemmas = {at: lemma for at, (_, lemma) in enumerate(readings) if lemma}
        if max(map(len, forms), default=0) > LONGEST_WORD:
            own_lemmas |= {at: form for at, form in enumerate(forms) if len(form) > LONGEST_WORD}
        return forms, own_lemmas

    def _training_forms(self) -> KnownForms:
        spellings = self.runtime.spellings()
        sample = spellings[:: len(spellings) // _SAMPLED_SPELLINGS + 1]
        return KnownForms(pack_forms(sample)) if sample else self.known

    def _override(self, words: list[Word], tags: Sequence[Tag | None] | None) -> None:
        for index, word in enumerate(words):
            given = tags[index] if tags else None
            if given and given.lemma:
                continue
            parts = given.parts if given and given.parts else {word.upos} - {"_"}
            if lemma := self.fixed_in_sentence(word.form, word.lemma, parts, index == 0):
                word.lemma, word.confidence, word.lemma_confidence = lemma, 1.0, 1.0

    def fixed_in_sentence(
        self, typed: str, lemma: str, tag: Collection[str], is_first: bool
    ) -> str | None:
        """The user's lemma for a word to which the model has given this one."""
        # The capitals are the sentence's or a headline's, not the word's own.
        return self._fixed_lemma(typed, tag, is_first or lemma.islower())

    def _fixed_lemma(self, typed: str, tag: Collection[str], ignore_capitals: bool) -> str | None:
        """The user's lemma for the form as it is typed, or else as it is read."""
        if not self.overrides:
            return None
        form = clean_forms([typed])[0]
        plain, own_lemma = self.typography.read(form)
        spellings = dict.fromkeys([form, own_lemma or plain])
        found = (self.overrides.find(spelling, tag, ignore_capitals) for spelling in spellings)
        return next(filter(None, found), None)

    def _segment(self, sentences: Forms) -> list[list[list[str]]]:
        """Each token's syntactic words. A token that is not split stays as typed."""
        legible = [list(map(self.typography.legible, clean_forms(tokens))) for tokens in sentences]
        found = self.runtime.segment(legible)
        if found is None:
            return [[[token] for token in tokens] for tokens in sentences]
        return [
            [words if len(words) > 1 else [token] for token, words in zip(*pair, strict=True)]
            for pair in zip(sentences, found, strict=True)
        ]


def _beside(first: Word, one: Word, others: list[Word]) -> Word:
    """One of a word's other analyses, with what is known of the word and of that lemma."""
    if fold(one.lemma) == fold(first.lemma):
        share = first.lemma_confidence
    else:
        share = sum(other.confidence for other in others if fold(other.lemma) == fold(one.lemma))
    return replace(one, form=first.form, known=first.known, lemma_confidence=share)


def restore_analyser(
    file: bytes,
    name: str,
    overrides: Overrides | None,
    device: str = "cpu",
    abbreviations: Abbreviations | None = None,
) -> Analyser:
    return Analyser(ModelFile.from_bytes(file, name), name, overrides, device, abbreviations)


def clean_forms(forms: Sequence[str]) -> Sequence[str]:
    """The forms as a runtime takes them: the same object, if they already are so."""
    try:
        joined = " ".join(forms)
    except TypeError:
        odd = reprlib.repr(next(form for form in forms if not isinstance(form, str)))
        cause = f"{odd} is no word; a sentence is a list of strings, a text or a TokenList"
        raise LemjointError(cause) from None
    if "" in forms:
        raise LemjointError("a word cannot be empty")
    is_clean = compose(joined) == joined and not _UNWRITABLE.search(joined)
    if isinstance(forms, list) and is_clean and "  " not in f" {joined} ":
        return forms
    writable = (_UNWRITABLE.sub(_stand_in, form) for form in forms)
    return [compose(form.strip(" ") or form) for form in writable]


def _stand_in(found: re.Match[str]) -> str:
    return " " if found[0] < " " else "\ufffd"
