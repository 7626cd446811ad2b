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


def read_annotated(data: Data, purpose: str, format: str | None, encoding: str | None) -> Corpus:
    """At least one word. `purpose` ends the message if there is none: "train on"."""
    items: list[Any]
    items = [data] if isinstance(data, str | os.PathLike) or is_token_list(data) else list(data)
    paths = [item for item in items if isinstance(item, str | os.PathLike)]
    if len(paths) == len(items):
        corpus, name = read_corpus(paths, format, encoding), ", ".join(map(display_name, paths))
    elif all(map(is_token_list, items)):
        name = "<TokenLists>"
        corpus = Corpus(list(parse_sentences(conllu_lines(items), name)), False)
    else:
        raise LemjointError("annotated data is a path, several paths, or several TokenLists")
    if not corpus.sentences:
        raise LemjointError(f"this is empty: there are no words to {purpose}", name or None)
    rows = (row for sentence in corpus.sentences for row in sentence.words)
    if not any(row.lemma not in (None, "_") or row.upos or row.xpos or row.feats for row in rows):
        raise LemjointError(f"no word has a lemma or a tag, so there is nothing to {purpose}", name)
    return corpus
