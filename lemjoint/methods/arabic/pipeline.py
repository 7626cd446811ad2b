"""The trained pipeline: tag tokens, split them, tag the words, lemmatize them."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np

from lemjoint.base.casing import compose
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import LONGEST_WORD, Forms, Lemma, Tag, Tags, Word
from lemjoint.corpus.conllu_rows import RowWriter, scan
from lemjoint.kernels.ragged import offsets_of
from lemjoint.kernels.strings import decode, encode, text_of
from lemjoint.methods import protocol
from lemjoint.methods.arabic.classifier import Classifier, Tagged, TagTable, Text
from lemjoint.methods.arabic.dictionary import Dictionary
from lemjoint.methods.arabic.lemmatizers import Lemmatizers
from lemjoint.methods.arabic.segmenter import Habits, Segmenter, Split
from lemjoint.methods.arabic.settings import Lemmatizer
from lemjoint.methods.arabic.spelling import is_arabic, plain_words
from lemjoint.methods.arabic.tags import tag_of, word_class
from lemjoint.methods.crf import runtime as crf
from lemjoint.methods.protocol import Runtime

TAGGERS = ("token_tagger", "word_tagger")
_EXPLAINED_CANDIDATES = 5


class Pipeline(Runtime):
    def __init__(self, data: ModelData) -> None:
        self._token_tagger, self._word_tagger = (crf.load(data.part(name)) for name in TAGGERS)
        self.columns = self._word_tagger.columns | {"lemma"}
        labels = self._word_tagger.tags.labels
        self._tags = TagTable([tag_of(Word("", "", *label)) for label in labels])
        self._tags_composites = any("+" in tag for tag in self._tags.names)
        self._writer = RowWriter(labels, self.columns)
        self.segmenter = Segmenter(data.value("habits", Habits))
        self.lemmatizers = Lemmatizers(
            Classifier.from_data(data.part("classifier")),
            Dictionary.from_data(data.part("dictionary")),
            data.value("copies_names", bool),
        )
        self._which: Lemmatizer = data.value("lemmatizer", Lemmatizer)  # type: ignore[arg-type]

    def composite_tags(self, sentences: Forms) -> list[list[str]]:
        letters = plain_words(chain.from_iterable(sentences))
        starts = offsets_of(list(map(len, sentences)))
        ids = (
            self._token_tagger.decoder.decode(encode(letters), starts).tags.tolist()
            if letters
            else []
        )
        labels = self._token_tagger.tags.labels
        return [[labels[i][0] for i in ids[a:b]] for a, b in pairwise(starts.tolist())]

    def segment(self, sentences: Forms) -> list[list[list[str]]]:
        return [
            [
                list(self.segmenter.words(token, tag)) if "+" in tag else [token]
                for token, tag in zip(tokens, tags, strict=True)
            ]
            for tokens, tags in zip(sentences, self.composite_tags(sentences), strict=True)
        ]

    def tag_words(self, sentences: Forms, tags: Tags | None = None) -> list[list[Word]]:
        return self._word_tagger.analyse([plain_words(forms) for forms in sentences], tags)

    def analyse(self, sentences: Forms, tags: Tags | None = None) -> list[list[Word]]:
        analysed = self.tag_words(sentences, tags)
        tagged = []
        for index, (forms, words) in enumerate(zip(sentences, analysed, strict=True)):
            found = list(map(self._obey, words, tags[index]) if tags else map(tag_of, words))
            tagged.append(self.hosts(forms, found))
        lemmas, confidences = self.lemmatizers.first(Text.of(tagged), self._which)
        columns = chain(*analysed), chain(*sentences), lemmas, confidences.tolist()
        for word, form, lemma, confidence in zip(*columns, strict=True):
            word.form, word.lemma = form, lemma
            word.confidence *= confidence
        return analysed

    def tag_conllu(self, block: bytes) -> protocol.Tagged | None:
        scanned = None if self._tags_composites else scan(block)
        if scanned is None or not len(scanned.fields):
            return None
        forms, joined = decode(scanned.forms), text_of(scanned.forms.items)
        if compose(joined) != joined:
            forms = list(map(compose, forms))
        letters = plain_words(forms)
        decoded = self._word_tagger.decoder.decode(encode(letters), scanned.starts)
        text = Text(forms, letters, scanned.starts, decoded.tags, self._tags)
        lemmas, confidences = self.lemmatizers.first(text, self._which)
        for word in np.flatnonzero(np.diff(scanned.forms.offsets) > LONGEST_WORD).tolist():
            lemmas[word] = forms[word] if len(forms[word]) > LONGEST_WORD else lemmas[word]
        data = self._writer.write(scanned, decoded.tags, encode(lemmas))
        return protocol.Tagged(data, confidences * decoded.confidences)

    def hosts(self, forms: Sequence[str], tags: Sequence[str]) -> Tagged:
        """What is lemmatized: each word, or its host if it has a composite tag."""
        if "+" not in "".join(tags):
            return forms, tags
        splits = list(map(self._split, forms, tags))
        return [s.words[s.host] for s in splits], [s.tags[s.host] for s in splits]

    def lemmatize(self, form: str, tag: Tag | None = None) -> list[Lemma]:
        split = self._read_alone(form, tag)
        text = Text.of([(split.words, split.tags)])
        return self.lemmatizers.rank(text, self._which, any_tag=not tag)[split.host]

    def explain(self, form: str) -> str:
        if not is_arabic(form):
            return f"{form} has no Arabic letter, so it is its own lemma."
        split = self._read_alone(form, None)
        text = Text.of([(split.words, split.tags)])
        lines = [f"{form} = {' + '.join(split.words)}"]
        for index, lemmas in enumerate(self.lemmatizers.rank(text, self._which, any_tag=True)):
            word = split.words[index]
            candidates = self.lemmatizers.classifier.rank(text, index)
            lines += [
                f"{word}  {split.tags[index]}",
                f"  classifier: {_show(candidates[:_EXPLAINED_CANDIDATES])}",
                f"  dictionary: {_show(self.lemmatizers.dictionary.lookup(word))}",
                f"  result ({self._which}): {_show(lemmas)}",
            ]
        return "\n".join(lines)

    def tag_facts(self) -> list[protocol.TagFacts]:
        return self._word_tagger.tag_facts()

    def describe(self) -> dict[str, Any]:
        lexicon = self.lemmatizers.classifier.lexicon
        return {
            "lemmatizer": self._which,
            "dictionary_entries": len(self.lemmatizers.dictionary.counts),
            "lemmas": len(lexicon.lemmas),
            "templates": len(lexicon.templates),
            "token_tagger": self._token_tagger.describe(),
            "word_tagger": self._word_tagger.describe(),
        }

    def _split(self, token: str, composite: str) -> Split:
        # Features belong to one word, and a plus among them joins nothing.
        if "|" in composite:
            return Split((token,), (composite,), 0)
        return self.segmenter.split(token, composite)

    def _read_alone(self, form: str, tag: Tag | None) -> Split:
        """A word out of context may be a token: one that the dictionary lacks is split first."""
        composite = next((part for part in sorted(tag.parts) if "+" in part), "") if tag else ""
        if composite:
            return self._split(form, composite)
        split = Split((form,), ("",), 0)
        if form not in self.lemmatizers.dictionary:
            split = self._split(form, self.composite_tags([[form]])[0][0])
        given = [tag if index == split.host else None for index in range(len(split.words))]
        words = self.tag_words([split.words], [given] if tag else None)[0]
        forms, tags = self.hosts(split.words, list(map(self._obey, words, given)))
        return Split(tuple(forms), tuple(tags), split.host)

    def _obey(self, word: Word, given: Tag | None) -> str:
        """The tagger's tag, unless the user's names another word class: SMN or NOUN is N."""
        tag = tag_of(word)
        parts = sorted(given.parts) if given else []
        wanted = [part for part in parts if "+" in part or word_class(part) in self._classes]
        return tag if not wanted or word_class(tag) in map(word_class, wanted) else wanted[0]

    @cached_property
    def _classes(self) -> set[str]:
        return {word_class(entry.tag) for entry in self.lemmatizers.dictionary.counts}


def _show(lemmas: list[Lemma]) -> str:
    return ", ".join(f"{lemma} {confidence:.2f}" for lemma, confidence in lemmas) or "nothing"
