"""What a `--lexicon` argument names: which files it rests on, and the lexicon made from them."""

import hashlib
import logging
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source
from lemjoint.corpus.affix_files import find_files, read_dictionary
from lemjoint.corpus.annotated import Corpus, counted, join, read_corpus
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.folders import walk
from lemjoint.corpus.pairs import PairList
from lemjoint.corpus.tags import features_of
from lemjoint.corpus.textio import open_binary
from lemjoint.kernels.alphabet import Alphabet
from lemjoint.lexicons import counts, packages
from lemjoint.lexicons.hunspell import compile_dictionary
from lemjoint.lexicons.lexicon import Facts, Lexicon
from lemjoint.lexicons.listing import Compiled, Numbering, Tags, compile_pairs, fold_words
from lemjoint.lexicons.own_files import for_file, ranked_words, refuse_numbers
from lemjoint.lexicons.respelling import learn_swaps, respelling_of, respelt

_FILES_OF = {
    "hunspell": find_files,
    "simplemma": packages.simplemma_files,
    "pymorphy3": packages.pymorphy_files,
    "wordfreq": packages.wordfreq_files,
}
_READ_AS = {
    "hunspell": "stems with affix rules",
    "table": "forms with their lemmas",
    "counts": "a list by frequency",
}

_log = logging.getLogger("lemjoint")


def split_source(source: str) -> tuple[str, str]:
    """The scheme, or "" for a file, and the name after it. A file of the very name wins."""
    scheme, colon, name = source.partition(":")
    if colon and scheme in _FILES_OF and not os.path.exists(source):
        return scheme, name
    has_affixes = source.endswith((".dic", ".aff")) and os.path.isfile(source[:-3] + "aff")
    return ("hunspell" if has_affixes else ""), source


def files_of(source: str) -> Sequence[Path]:
    scheme, name = split_source(source)
    if scheme:
        return _FILES_OF[scheme](name)
    if not os.path.exists(source):
        schemes = ", ".join(f"{scheme}:NAME" for scheme in _FILES_OF)
        raise LemjointError(f"no such file; a source is a file, or one of {schemes}", source)
    if os.path.isdir(source):
        return list(map(Path, walk(source)))
    if not os.path.isfile(source):
        raise LemjointError("this is read more than once, so it must be a regular file", source)
    return [Path(source)]


def digest_of(files: Iterable[Path]) -> str:
    """The SHA-256 of the files end to end, decompressed."""
    digest = hashlib.sha256()
    for path in files:
        with open_binary(path) as file:
            while block := file.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()


def read_lexicon(
    source: str,
    alphabet: Alphabet,
    pairs: Collection[tuple[str, str]],
    choices: Choices = Choices(),
) -> Lexicon:
    """`pairs` are the treebank's distinct forms and lemmas, folded."""
    digest, (scheme, name) = digest_of(files_of(source)), split_source(source)
    kind = "table"
    if scheme == "hunspell":
        kind, found = "hunspell", compile_dictionary(alphabet, read_dictionary(*find_files(name)))
    elif scheme == "simplemma":
        found = packages.read_simplemma(alphabet, name)
    elif scheme == "pymorphy3":
        found = packages.read_pymorphy(alphabet, name)
    elif scheme == "wordfreq":
        spellings = packages.wordfreq_spellings(name, set("".join(form for form, _ in pairs)))
        words = packages.wordfreq_words(name)
        kind, found = "counts", counts.compile_counts(alphabet, words, spellings)
    elif (ranked := ranked_words(source, choices)) is not None:
        _log.info("%s: %s, read by their frequency.", source, counted(len(ranked), "word"))
        kind, found = "counts", counts.compile_counts(alphabet, ranked, {})
    else:
        found = _read_table(alphabet, source, choices._replace(pairs=pairs))
    if not found.entries:
        raise LemjointError("this lexicon has no words", source)
    if scheme:
        _log.info("%s: %s, read as %s.", source, counted(found.entries, "word"), _READ_AS[kind])
    endings = counts.commonest_endings(pairs) if kind == "counts" else []
    spelt = respelt(found.respelling, fold_words(alphabet, endings).strings)
    facts = Facts(source, kind, found.entries, digest)  # type: ignore[arg-type]
    return Lexicon(facts, *found[1:], spelt, learn_swaps(() if kind == "counts" else pairs))


def spelt_words(sources: Sequence[str], choices: Choices) -> Iterator[str]:
    """For the tokenizer: the words of the lists of counts, the commonest first, then Hunspell's."""
    named = [split_source(source) for source in sources]
    for scheme, name in named:
        if scheme == "wordfreq":
            yield from packages.wordfreq_words(name)
        elif not scheme:
            yield from ranked_words(name, choices) or ()
    for scheme, name in named:
        if scheme == "hunspell":
            yield from (entry.word for entry in read_dictionary(*find_files(name)).entries)


def _read_file(path: Source, choices: Choices) -> Corpus:
    corpus = read_corpus(path, for_file(path, choices))
    if isinstance(pairs := corpus.sentences, PairList):
        refuse_numbers(pairs, path)
    return corpus


def _read_table(alphabet: Alphabet, path: str, choices: Choices) -> Compiled:
    forms, lemmas, label_of = [], [], []
    labels = Numbering[tuple[str | None, ...]]()
    corpus = join(_read_file(file, choices) for file in walk(path))
    for sentence in corpus.sentences:
        for row in sentence.words:
            if not row.irregular and (row.lemma or row.upos or row.xpos or row.feats):
                forms.append(row.form)
                lemmas.append(row.lemma or row.form)
                label_of.append(labels[row.upos, row.xpos, row.feats])
    tags = Tags()
    numbers = [
        tags.number(filter(None, (upos, xpos, *features_of(feats or "_"))))
        for upos, xpos, feats in labels
    ]
    tag_of = np.array(numbers, np.int32)[np.array(label_of, int)]
    folded = fold_words(alphabet, forms), fold_words(alphabet, lemmas).strings
    return compile_pairs(*folded, tag_of, tags, respelling_of({}))
