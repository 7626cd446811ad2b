"""A treebank's surface tokens, and the raw text that they spell."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from lemjoint.base.casing import compose
from lemjoint.base.sentence import Row, Sentence

_GLUED_SHARE = 0.05
_OPENING, _CLOSING = {*"([“«¿¡"}, {*".,;:!?…·)]”»", "..."}
# Words that lean on the next one, as l' does, and on the last one, as 's and n't do.
_ELIDED, _ENCLITIC = re.compile(r"\w{1,5}['’]"), re.compile(r"n?['’][^\W\d]{1,2}")


class GoldToken(NamedTuple):
    form: str
    rows: Sequence[Row]
    space_after: bool


def gold_tokens(sentence: Sentence) -> list[GoldToken]:
    """The surface tokens. `# text` decides the spacing where it spells the same tokens."""
    tokens = [GoldToken(row.form, (row,), row.space_after) for row in sentence.words]
    for start, end, form, space_after in reversed(sentence.ranges):
        tokens[start:end] = [GoldToken(form, sentence.words[start:end], space_after)]
    if sentence.text is None:
        return tokens
    text, at = " ".join(compose(sentence.text).split()), 0
    respaced = tokens.copy()
    for index, token in enumerate(tokens):
        if not text.startswith(token.form, at):
            return tokens
        at += len(token.form)
        spaced = text.startswith(" ", at)
        if spaced != token.space_after and at < len(text):
            respaced[index] = token._replace(space_after=spaced)
        at += spaced
    return respaced


def as_usually_spaced(sentences: Sequence[list[GoldToken]]) -> Sequence[list[GoldToken]]:
    """If the treebank has spaces around its punctuation, take them out of every other sentence."""
    if has_spacing(sentences):
        return sentences
    return [_glued(tokens) if index % 2 else tokens for index, tokens in enumerate(sentences)]


def has_spacing(sentences: Sequence[list[GoldToken]]) -> bool:
    pairs = [pair for tokens in sentences for pair in pairwise(tokens) if pair[1].form in ".,"]
    return sum(not before.space_after for before, _ in pairs) >= _GLUED_SHARE * len(pairs)


def raw_text(sentences: Sequence[Sentence]) -> str:
    """As in the CoNLL 2018 task: sentences run on, and an empty line comes before a paragraph.

    A corpus that does not record its spacing gets the usual one.
    """
    tokenized, parts = list(map(gold_tokens, sentences)), []
    if not has_spacing(tokenized) and not any(sentence.text for sentence in sentences):
        tokenized = list(map(_glued, tokenized))
    for sentence, (*tokens, last) in zip(sentences, tokenized, strict=True):
        parts += ["\n\n" * sentence.starts_paragraph]
        parts += (token.form + " " * token.space_after for token in tokens)
        # Thai parts its sentences by a space alone, which its treebank does not record.
        is_sign = unicodedata.category(last.form[-1]).startswith("P")
        parts += [last.form, " " * (last.space_after or not is_sign)]
    return "".join(parts)


def leans(form: str) -> bool:
    """Whether it is written together with its neighbour, even if the treebank does not say so."""
    return bool(_ELIDED.fullmatch(form) or _ENCLITIC.fullmatch(form))


def _glued(tokens: list[GoldToken]) -> list[GoldToken]:
    tokens, quotes = tokens.copy(), 0
    for index, (form, *_) in enumerate(tokens):
        quotes += form == '"'
        opens = bool(quotes % 2) if form == '"' else form in _OPENING
        opens |= bool(_ELIDED.fullmatch(form))
        closes = form == '"' or form in _CLOSING or _ENCLITIC.fullmatch(form)
        if opens or (index and closes):
            at = index if opens else index - 1
            tokens[at] = tokens[at]._replace(space_after=False)
    return tokens
