"""Raw text in; sentences of tokens, or CoNLL-U, out."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import regex

from lemjoint.corpus.casing import compose
from lemjoint.store.model_data import ModelData


class Token(NamedTuple):
    """A piece of the text: `text[start:end] == form`, as typed.

    `words` holds its syntactic words: the form itself, or several for a multiword token.
    """

    form: str
    start: int
    end: int
    space_after: bool
    words: tuple[str, ...]


class TextSentence(NamedTuple):
    # On one line: each run of white space is one space.
    text: str
    tokens: list[Token]


class Tokenizer:
    """Safe to share between threads. Without data, it follows Unicode's rules."""

    def __init__(self, data: ModelData | None = None) -> None:
        pass

    def split(self, text: str) -> list[TextSentence]:
        return list(self.sentences([text]))

    def sentences(self, pieces: Iterable[str]) -> Iterator[TextSentence]:
        """Stream a text that comes in pieces, cut anywhere and with their line ends kept."""
        text = "".join(pieces)
        tokens = []
        for found in regex.finditer(r"\w+|\S", text):
            start, end = found.span()
            space = not text[end : end + 1].strip()
            tokens.append(Token(found[0], start, end, space, (compose(found[0]),)))
            if (found[0] in ".!?" and space) or not text[end:].strip():
                yield TextSentence(" ".join(text[tokens[0].start : end].split()), tokens)
                tokens = []

    def conllu(self, pieces: Iterable[str], first_id: int = 1) -> Iterator[bytes]:
        """Stream the same as blocks of whole sentences of UTF-8, LF CoNLL-U, forms as typed."""
        for number, sentence in enumerate(self.sentences(pieces), first_id):
            lines = [f"# sent_id = {number}", f"# text = {sentence.text}"]
            for index, token in enumerate(sentence.tokens, 1):
                misc = "_" if token.space_after else "SpaceAfter=No"
                lines.append("\t".join([str(index), token.form, *"_" * 7, misc]))
            yield "\n".join([*lines, "", ""]).encode()
