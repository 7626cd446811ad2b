"""A treebank as the running text that it was made from, with the right answers marked in it."""

import unicodedata
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from lemjoint.base.casing import fold
from lemjoint.base.sentence import Row, Sentence
from lemjoint.base.types import Array
from lemjoint.tokenizer.gold import GoldToken
from lemjoint.tokenizer.text.letters import LetterReader, Letters
from lemjoint.tokenizer.text.lexicon import CLASS_BITS, CONTRACTION, FINITE_VERB
from lemjoint.tokenizer.text.spans import atom_ends

# Even a treebank without paragraphs has to show what the end of a text looks like.
_PARAGRAPH_EVERY = 8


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
