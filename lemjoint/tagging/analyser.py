"""A runtime, and what holds for every method: NFC, known forms, overlong tokens, overrides."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING

from lemjoint.base.casing import compose
from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import LONGEST_WORD, Forms, Lemma, Tag, Tags, Word
from lemjoint.methods.protocol import Runtime
from lemjoint.methods.table import load_runtime
from lemjoint.store.known import KnownForms
from lemjoint.store.model_file import ModelFile, naming_damage
from lemjoint.tagging.overrides import Overrides

if TYPE_CHECKING:
    from lemjoint.tagging.splitter import Splitter

# No file can put these in a form, but a Python caller can.
_UNWRITABLE = re.compile("[\0\t\n\r\ud800-\udfff]")


class Analyser:
    """Safe to share between threads. It crosses to another process as its file's bytes."""

    def __init__(self, file: ModelFile, name: str, overrides: Overrides | None = None) -> None:
        self.file, self.name, self.overrides = file, name, overrides
        self.runtime = load_runtime(file, name)

    def __reduce__(self) -> tuple[object, ...]:
        return restore_analyser, (self.file.to_bytes(), self.name, self.overrides)

    @cached_property
    def known(self) -> KnownForms:
        with naming_damage(self.name):
            return KnownForms(self.file.known)

    @cached_property
    def splitter(self) -> "Splitter":
        from lemjoint.tagging.splitter import Splitter
        from lemjoint.tokenizer import Tokenizer

        with naming_damage(self.name):
            tokenizer = Tokenizer(self.file.tokenizer)
        return Splitter(tokenizer, self._segment if self.implements("segment") else None)

    def implements(self, name: str) -> bool:
        """Whether the runtime has its own version of one of the protocol's optional methods."""
        return getattr(type(self.runtime), name) is not getattr(Runtime, name)

    def analyse(
        self, sentences: Forms, tags: Tags | None = None, mark_known: bool = True
    ) -> list[list[Word]]:
        """Words whose forms are as typed. A sentence may be empty."""
        filled = [index for index, forms in enumerate(sentences) if len(forms)]
        batch = [clean_forms(sentences[index]) for index in filled]
        given = [tags[index] for index in filled] if tags else None
        analysed: list[list[Word]] = [[] for _ in sentences]
        results = self.runtime.analyse(batch, given) if batch else []
        for index, forms, words in zip(filled, batch, results, strict=True):
            if "lemma" in self.runtime.columns and max(map(len, forms)) > LONGEST_WORD:
                for form, word in zip(forms, words, strict=True):
                    word.lemma = form if len(form) > LONGEST_WORD else word.lemma
            if self.overrides:
                _override(self.overrides, forms, words, tags[index] if tags else None)
            if forms is not sentences[index]:
                for typed, word in zip(sentences[index], words, strict=True):
                    word.form = typed
            analysed[index] = words
        if mark_known:
            known = self.knows(list(chain.from_iterable(batch)))
            for word, is_known in zip(chain.from_iterable(results), known, strict=True):
                word.known = is_known
        return analysed

    def knows(self, forms: Sequence[str]) -> list[bool]:
        """Whether each form, in any casing, was trained on."""
        own = self.runtime.knows(forms)
        return list(map(self.known.__contains__, forms)) if own is None else own

    def first_lemmas(self, forms: list[str], tags: Sequence[Tag | None] = ()) -> list[str]:
        """Each form's first lemma under `lemmatize`. There is a tag or None for each, or none."""
        if not self.overrides:
            return self.runtime.first_lemmas(clean_forms(forms), tags)
        given = tags or [None] * len(forms)
        return [self.lemmatize(*pair)[0].lemma for pair in zip(forms, given, strict=True)]

    def lemmatize(self, form: str, tag: Tag | None = None) -> list[Lemma]:
        form = clean_forms([form])[0]
        overlong = len(form) > LONGEST_WORD
        ranked = [Lemma(form, 1.0)] if overlong else self.runtime.lemmatize(form, tag)
        parts = tag.parts if tag else ()
        if self.overrides and (
            fixed := self.overrides.find(form, parts, ranked[0].lemma.islower())
        ):
            return [Lemma(fixed, 1.0)]
        return ranked

    def _segment(self, sentences: Forms) -> list[list[list[str]]]:
        """Each token's syntactic words. A token that is not split stays as typed."""
        found = self.runtime.segment([clean_forms(tokens) for tokens in sentences])
        if found is None:
            return [[[token] for token in tokens] for tokens in sentences]
        return [
            [words if len(words) > 1 else [token] for token, words in zip(*pair, strict=True)]
            for pair in zip(sentences, found, strict=True)
        ]


def restore_analyser(file: bytes, name: str, overrides: Overrides | None) -> Analyser:
    return Analyser(ModelFile.from_bytes(file, name), name, overrides)


def clean_forms(forms: Sequence[str]) -> Sequence[str]:
    """The forms as a runtime takes them: the same object, if they already are so."""
    try:
        joined = " ".join(forms)
    except TypeError:
        raise LemjointError("a sentence is a list of strings, a text or a TokenList") from None
    if "" in forms:
        raise LemjointError("a word cannot be empty")
    if isinstance(forms, list) and compose(joined) == joined and not _UNWRITABLE.search(joined):
        return forms
    return [compose(_UNWRITABLE.sub(_stand_in, form)) for form in forms]


def _stand_in(found: re.Match[str]) -> str:
    return " " if found[0] < " " else "\ufffd"


def _override(
    overrides: Overrides, forms: Sequence[str], words: list[Word], tags: Sequence[Tag | None] | None
) -> None:
    for index, (form, word) in enumerate(zip(forms, words, strict=True)):
        given = tags[index] if tags else None
        parts = given.parts if given else {word.upos} - {"_"}
        # The capitals are the sentence's or a headline's, not the word's own.
        lemma = overrides.find(form, parts, index == 0 or word.lemma.islower())
        if lemma is not None:
            word.lemma, word.confidence = lemma, 1.0
