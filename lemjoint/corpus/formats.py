"""Annotated data in any of the formats that `train` and `evaluate` read."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib import import_module

from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import Sentence
from lemjoint.base.types import Source
from lemjoint.corpus.conllu import parse_sentences
from lemjoint.corpus.detection import detect_format, peek
from lemjoint.corpus.hunspell import declared_encoding, read_hunspell
from lemjoint.corpus.opencorpora import read_opencorpora, xml_encoding
from lemjoint.corpus.pairs import Joined, PairList
from lemjoint.corpus.tables import read_opennlp, read_pairs, read_unimorph
from lemjoint.corpus.textio import display_name, read_lines

_READERS: dict[str, Callable[[Iterable[str], str], Sequence[Sentence]]] = {
    "conllu": lambda lines, name: list(parse_sentences(lines, name)),
    "pairs": read_pairs,
    "unimorph": read_unimorph,
    "opencorpora": read_opencorpora,
    "hunspell": read_hunspell,
    "opennlp": read_opennlp,
}
FORMATS = tuple(_READERS)

_PYMORPHY = "pymorphy3:"


@dataclass(frozen=True)
class Corpus:
    """A list makes its sentences, of one word each, on demand: a change to one is not kept."""

    sentences: Sequence[Sentence]
    # Whether every source is a list of words rather than running text.
    is_list: bool


def read_corpus(
    sources: Source | Iterable[Source], format: str | None = None, encoding: str | None = None
) -> Corpus:
    """Read files, pipes, "-" or `pymorphy3:ru` end to end, each in the format that it shows."""
    if format is not None and format not in FORMATS:
        raise LemjointError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    if isinstance(sources, str | os.PathLike):
        sources = [sources]
    return join(_read_source(os.fspath(source), format, encoding) for source in sources)


def join(corpora: Iterable[Corpus]) -> Corpus:
    parts = [corpus for corpus in corpora if corpus.sentences]
    if len(parts) == 1:
        return parts[0]
    if not any(part.is_list for part in parts):
        return Corpus([sentence for part in parts for sentence in part.sentences], False)
    return Corpus(Joined([part.sentences for part in parts]), all(part.is_list for part in parts))


def _read_source(source: str, format: str | None, encoding: str | None) -> Corpus:
    if source.startswith(_PYMORPHY) and not os.path.exists(source):
        pymorphy = import_module("lemjoint.corpus.pymorphy")
        return Corpus(pymorphy.read_dictionary(source.removeprefix(_PYMORPHY)), True)
    name = display_name(source)
    encoding = encoding or declared_encoding(source) or xml_encoding(source)
    head, lines = peek(read_lines(source, encoding))
    sentences = _READERS[format or detect_format(head, name)](lines, name)
    return Corpus(sentences, isinstance(sentences, PairList))
