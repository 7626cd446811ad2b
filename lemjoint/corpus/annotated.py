"""Annotated data as `train` and `evaluate` take it: files, or TokenLists."""

import os
from collections.abc import Iterable
from typing import Any

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source
from lemjoint.corpus.conllu import parse_sentences
from lemjoint.corpus.formats import Corpus, read_corpus
from lemjoint.corpus.textio import display_name
from lemjoint.corpus.token_lists import conllu_lines, is_token_list

Data = Source | Iterable[Any]

_TOKEN_LISTS = "<TokenLists>"


def read_annotated(data: Data, purpose: str, format: str | None, encoding: str | None) -> Corpus:
    """At least one word. `purpose` ends the message if there is none: "train on"."""
    items = items_of(data)
    if all(isinstance(item, str | os.PathLike) for item in items):
        corpus = read_corpus(items, format, encoding)
    elif all(map(is_token_list, items)):
        corpus = Corpus(list(parse_sentences(conllu_lines(items), _TOKEN_LISTS)), False)
    else:
        raise LemjointError("annotated data is a path, several paths, or several TokenLists")
    return with_words(corpus, name_of(items), purpose)


def items_of(data: Data) -> list[Any]:
    return [data] if isinstance(data, str | os.PathLike) or is_token_list(data) else list(data)


def name_of(items: Iterable[Any]) -> str:
    names = (_TOKEN_LISTS if is_token_list(item) else display_name(item) for item in items)
    return ", ".join(dict.fromkeys(names))


def with_words(corpus: Corpus, name: str, purpose: str) -> Corpus:
    """The corpus, unless it has no annotated word."""
    if not corpus.sentences:
        raise LemjointError(f"this is empty: there are no words to {purpose}", name or None)
    rows = (row for sentence in corpus.sentences for row in sentence.words)
    if not any(row.lemma not in (None, "_") or row.upos or row.xpos or row.feats for row in rows):
        raise LemjointError(f"no word has a lemma or a tag, so there is nothing to {purpose}", name)
    return corpus
