"""The words of paragraphs that have <w> elements, as TEI marks them."""

import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import chain

import numpy as np
import regex

from lemjoint.corpus.batches import NEW_PARAGRAPH, UNNUMBERED, one_line
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.readers.markup.flow import Marked, Paragraph
from lemjoint.corpus.readers.sentence_ends import none_too_long, starts_after_stops
from lemjoint.corpus.readers.tokens import Tokens

# The attribute of each column.
ATTRIBUTES = {"lemma": "lemma", "pos": "pos", "feats": "msd"}
# Values of `type`, for where final punctuation does not show the sentences.
STARTS_SENTENCE, CONTINUES_SENTENCE = "startsSentence", "continuesSentence"

_BARE_TOKEN = regex.compile(r"\w+(?:['’.,-]\w+)*|\.+|[^\s\p{Cc}]")
_NO_ATTRIBUTES: Mapping[str, str] = {}


class MarkedWords:
    """Text between the elements is split at spaces and signs."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._forms: list[str] = []
        self._starts: list[int] = []
        self._ends: list[int] = []
        self._attributes: list[Mapping[str, str]] = []
        self._sentences: dict[int, str] = {}
        self._multiword: dict[int, tuple[int, str]] = {}
        # For each word, where its start tags are: none, one, or one for each of its parts.
        self.tags: list[Sequence[int]] = []

    def add(self, paragraph: Paragraph, offsets: Sequence[int]) -> None:
        """`offsets` says where each of its pieces starts in the text, and where the last ends."""
        text, first, done = self._text, len(self._forms), offsets[0]
        parts: list[Marked] = []
        for word in paragraph.words:
            if "part" in word.attributes or parts:
                part = word.attributes.get("part")
                if parts and part not in ("M", "F"):
                    done, parts = self._add_parts(parts, offsets, done), []
                if parts or part in ("I", "M"):
                    parts.append(word)
                    if part == "F":
                        done, parts = self._add_parts(parts, offsets, done), []
                    continue
            start, end = offsets[word.first], offsets[word.end]
            form = text[start:end]
            # Most words are tidy, and have nothing but space before them.
            is_tidy = form.isalnum() or (
                form.isprintable() and form.partition(" ")[0] == form != ""
            )
            if word.inner or not is_tidy or text[done:start].strip():
                done = self._add_parts([word], offsets, done)
            else:
                self._add(form, start, done := end, word.attributes, (word.place,))
        if parts:
            done = self._add_parts(parts, offsets, done)
        self._add_bare(done, offsets[-1])
        self._add_sentences(paragraph, first)

    def tokens(self, choices: Choices) -> Tokens:
        labels = {column: self._values(name) for column, name in ATTRIBUTES.items()}
        labels[choices.column_of_pos(labels["pos"]) or "upos"] = labels["pos"]
        spans = np.array([self._starts, self._ends], np.int64).reshape(2, -1)
        is_glued = np.append(spans[1, :-1] == spans[0, 1:], False)[: len(self._forms)]
        # Markup with no space in it at all says nothing of the text's.
        is_glued &= " " in self._text[spans[0, 0] : spans[1, -1]] if self._forms else False
        for word, attributes in enumerate(self._attributes):
            if "join" in attributes:
                is_glued[word] |= attributes["join"] in ("right", "both")
                is_glued[word - 1] |= bool(word) and attributes["join"] in ("left", "both")
        return Tokens(self._forms, labels, self._sentences, spans, is_glued, self._multiword)

    def _values(self, name: str) -> list[str]:
        values = [attributes.get(name) or "_" for attributes in self._attributes]
        tidy = {value: one_line(value) or "_" for value in set(values)}
        return list(map(tidy.__getitem__, values))

    def _add(
        self, form: str, start: int, end: int, attributes: Mapping[str, str], tags: Sequence[int]
    ) -> None:
        self._forms.append(form)
        self._starts.append(start)
        self._ends.append(end)
        self._attributes.append(attributes)
        self.tags.append(tags)

    def _add_bare(self, start: int, end: int) -> None:
        for found in _BARE_TOKEN.finditer(self._text, start, end):
            self._add(found[0], *found.span(), _NO_ATTRIBUTES, ())

    def _add_parts(self, parts: list[Marked], offsets: Sequence[int], done: int) -> int:
        """One token, after the text from `done` on. Gives its end."""

        def text_of(word: Marked) -> str:
            return self._text[offsets[word.first] : offsets[word.end]]

        start, end = offsets[parts[0].first], offsets[parts[-1].end]
        if not (form := one_line("".join(map(text_of, parts)))):
            return done
        self._add_bare(done, start)
        typed = self._text[start:end]
        span = end - len(typed.lstrip()), start + len(typed.rstrip())
        attributes = {
            key: value for part in reversed(parts) for key, value in part.attributes.items()
        }
        inner = list(chain.from_iterable(part.inner or () for part in parts))
        forms = [one_line(word.attributes.get("norm") or text_of(word)) for word in inner]
        # A word with labels of its own is one word, whatever pieces are marked in it.
        if not inner or not all(forms) or "lemma" in attributes or "pos" in attributes:
            self._add(form, *span, attributes, [part.place for part in parts])
            return end
        if len(inner) > 1:
            self._multiword[len(self._forms)] = len(inner), form
        for word, its_form in zip(inner, forms, strict=True):
            self._add(its_form, *span, word.attributes, (word.place,))
        return end

    def _add_sentences(self, paragraph: Paragraph, first: int) -> None:
        starts = set(usual_starts(self._forms[first:], paragraph.is_sentence))
        for at, attributes in enumerate(self._attributes[first + 1 :], 1):
            if "type" in attributes and attributes["type"] == STARTS_SENTENCE:
                starts.add(at)
            elif "type" in attributes and attributes["type"] == CONTINUES_SENTENCE:
                starts.discard(at)
        last = -1
        for at in none_too_long(sorted(starts), len(self._forms) - first):
            # The words of one token stay together.
            while at and self._starts[first + at] == self._starts[first + at - 1]:
                at -= 1
            if at > last:
                opens = not at and not paragraph.goes_on
                self._sentences[first + at], last = NEW_PARAGRAPH * opens + UNNUMBERED, at


def usual_starts(forms: Sequence[str], is_sentence: bool) -> list[int]:
    """Of a paragraph's sentences, unless its words say otherwise."""
    return [0] if is_sentence else starts_after_stops(forms)


@lru_cache(maxsize=1 << 14)
def is_punctuation(form: str) -> bool:
    """Unicode counts some signs as such that are read as words."""
    return all(unicodedata.category(sign)[0] == "P" and sign not in "&%#@§" for sign in form)
