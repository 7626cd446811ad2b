"""A treebank as the running text that it was made from, with the right answers marked in it."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from lemjoint.base.casing import compose, fold
from lemjoint.base.sentence import Row, Sentence
from lemjoint.base.types import Array
from lemjoint.tokenizer.letters import LetterReader, Letters
from lemjoint.tokenizer.lexicon import CLASS_BITS, CONTRACTION, FINITE_VERB
from lemjoint.tokenizer.token_ends import atom_ends

# Even a treebank without paragraphs has to show what the end of a text looks like.
_PARAGRAPH_EVERY = 8
_GLUED_SHARE = 0.05
_OPENING, _CLOSING = {*"([“«¿¡"}, {*".,;:!?…·)]”»", "..."}
# Words that lean on the next one, as l' does, and on the last one, as 's and n't do.
_ELIDED, _ENCLITIC = re.compile(r"\w{1,5}['’]"), re.compile(r"n?['’][^\W\d]{1,2}")


class GoldToken(NamedTuple):
    form: str
    rows: Sequence[Row]
    space_after: bool


class Gold(NamedTuple):
    """Each end counts letters."""

    letters: Letters
    sentence_ends: Array
    token_ends: Array
    word_ends: Array
    word_classes: Array
    # Where a token's words are not pieces of it, it counts as one word: its end, and its words.
    contractions: dict[int, str]
    # Those words once more, each with its class.
    respelt: list[tuple[str, int]]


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


def word_classes(sentences: Sequence[Sentence]) -> dict[str | None, int]:
    """A small number for each part of speech."""
    names = dict.fromkeys(row.upos for sentence in sentences for row in sentence.words)
    return {name: min(number, CLASS_BITS) for number, name in enumerate(names, CONTRACTION + 1)}


def mark_text(
    sentences: Sequence[Sequence[GoldToken]],
    paragraphs: Sequence[bool],
    classes: dict[str | None, int],
    reader: LetterReader,
    unpunctuated: bool,
) -> Gold:
    """`paragraphs` says which sentences start one."""
    parts, sentence_ends, token_ends, word_ends, kinds, contractions = [], [], [], [], [], {}
    respelt: list[tuple[str, int]] = []
    at = 0

    def kind(row: Row) -> int:
        finite = row.feats and ("Mood=" in row.feats or "VerbForm=Fin" in row.feats)
        return FINITE_VERB if finite else classes[row.upos]

    separators = _separators(sentences, paragraphs, unpunctuated)
    for tokens, separator in zip(sentences, separators, strict=True):
        parts.append(separator)
        at += len(separator)
        for index, (form, rows, space_after) in enumerate(tokens, 1):
            if len(rows) > 1 and fold("".join(row.form for row in rows)) != fold(form):
                contractions[at + len(form)] = expansion(form, rows)
                respelt += [(row.form, kind(row)) for row in rows]
                word_ends.append(at + len(form))
                kinds.append(CONTRACTION)
            else:
                word_ends += [at + end for end in accumulate(len(row.form) for row in rows)]
                kinds += map(kind, rows)
            token_ends.append(at + len(form))
            parts.append(form + " " if space_after and index < len(tokens) else form)
            at += len(parts[-1])
        sentence_ends.append(at)

    letters = reader.read("".join(parts))

    def in_letters(ends: Sequence[int]) -> Array:
        return np.searchsorted(letters.starts, ends)

    # A token end inside a run of letters (do|n't without a range line) is learned as a clitic's.
    ends = np.intersect1d(in_letters(token_ends), atom_ends(letters))
    words, firsts = np.unique(in_letters(word_ends), return_index=True)
    return Gold(
        letters,
        in_letters(sentence_ends),
        ends,
        words[words > 0],
        np.array(kinds)[firsts[words > 0]],
        dict(zip(in_letters(list(contractions)).tolist(), contractions.values(), strict=True)),
        respelt,
    )


def _separators(
    sentences: Sequence[Sequence[GoldToken]], paragraphs: Sequence[bool], unpunctuated: bool
) -> Iterator[str]:
    """What stands before each sentence."""
    spaces = np.mean([token.space_after for tokens in sentences for token in tokens])
    for index, starts_paragraph in enumerate(paragraphs):
        # Half of the real paragraph breaks are hidden, since users' texts often have none.
        if index % _PARAGRAPH_EVERY == 0 or (starts_paragraph and index % 2):
            yield "\n\n"
        else:
            # SpaceAfter=No on a last token is an artefact, unless the script has no spaces and a
            # sign ends the sentence, or nothing does, as in Classical Chinese. Even then, texts
            # differ.
            last = sentences[index - 1][-1]
            is_sign = unicodedata.category(last.form[-1:] or " ").startswith("P")
            runs_on = unpunctuated and unicodedata.east_asian_width(last.form[-1:] or " ") == "W"
            yield "" if spaces <= 0.5 and (is_sign or runs_on) and index % 3 else " "


def expansion(form: str, rows: Sequence[Row]) -> str:
    """The token's words, parted by tabs, without the capitals that they owe to the token."""
    words = "\t".join(" ".join(row.form.split()) or "_" for row in rows)
    if form.isupper():
        return words.lower().replace("i\u0307", "i")
    return fold(words[0]) + words[1:] if form[0].isupper() else words
