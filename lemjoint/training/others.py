"""The other corpora of `train --also`: read, rid of held-out sentences, and cut to size."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

from lemjoint.base.sentence import Sentence, is_sign
from lemjoint.corpus.annotated import Data, items_of, name_of
from lemjoint.corpus.token_lists import is_token_list
from lemjoint.corpus.ud.catalogue import Treebank, treebanks
from lemjoint.store.model_file import CorpusFacts
from lemjoint.store.treebanks import treebank_at
from lemjoint.training.mismatch import warn_of_strangers
from lemjoint.training.splits import SplitReader
from lemjoint.training.survey import survey

_log = logging.getLogger("lemjoint")

# A dictionary may have millions of pairs, which `--lexicon` holds far better.
_LONGEST_LIST = 200_000
# What is taken of a corpus is runs of so many sentences, since neighbours share their words.
_RUN = 10


class Other(NamedTuple):
    sentences: Sequence[Sentence]
    facts: CorpusFacts
    forms: set[str]
    # If it is the catalogue's.
    treebank: Treebank | None


def corpora_in(also: Data | Iterable[Data] | None) -> list[Any]:
    """A path is one corpus, and so are several TokenLists."""
    items = [] if also is None else items_of(also)
    return [items] if items and all(map(is_token_list, items)) else items


def read_others(
    also: Sequence[Any],
    reader: SplitReader,
    main: Sequence[Sentence],
    held_out: Iterable[Sentence],
    most_words: int,
) -> list[Other]:
    """`most_words`, unless it is 0, are shared evenly among those that have enough."""
    scored, own = {_text(one) for one in held_out}, {_text(one) for one in main}
    found = []
    for source in also:
        corpus, name = reader.whole_split(source, "train"), name_of(items_of(source))
        sentences = corpus.sentences
        if corpus.is_list and len(sentences) > _LONGEST_LIST:
            taken = f"{_LONGEST_LIST:,} of its pairs are taken"
            _log.warning("%s: %s. A model holds all of them if it is a --lexicon.", name, taken)
            sentences = sentences[:: len(sentences) // _LONGEST_LIST + 1]
        texts = list(map(_text, sentences))
        # A list's pair says something new of a word even if a sentence is that word alone.
        repeated = set() if corpus.is_list else own - scored
        for barred, where in (scored, "dev or test data"), (repeated, "main corpus"):
            if count := sum(text in barred for text in texts):
                _log.info(
                    "%s: dropped %s sentences that the %s has too.", name, f"{count:,}", where
                )
        kept = [
            sentence
            for sentence, text in zip(sentences, texts, strict=True)
            if sentence.words and text not in scored and text not in repeated
        ]
        if kept:
            found.append((source, kept, len(sentences) - len(kept)))
        else:
            _log.warning("%s: no sentence is left of it, so it is not used.", name)
    shares = _shares([_words(kept) for _, kept, _ in found], most_words)
    others = []
    for (source, kept, dropped), share in zip(found, shares, strict=True):
        taken_sentences, treebank = _spread(kept, share), treebank_at(source)
        seen, name = survey(taken_sentences), name_of(items_of(source))
        _log.info("Also on %s: %s.", name, seen.summary(False))
        warn_of_strangers(name, main, taken_sentences)
        facts = CorpusFacts(*credit_of(source), seen.facts.words, seen.facts.digest, dropped)
        others.append(Other(taken_sentences, facts, seen.forms, treebank and treebank.entry))
    return others


def test_split(data: Data, reader: SplitReader) -> list[Sentence]:
    """That of each treebank that DATA names."""
    named = [item for item in items_of(data) if (files := treebank_at(item)) and files.has("test")]
    return [sentence for item in named for sentence in reader.for_scoring(item, "test").sentences]


def credit_of(data: Data) -> tuple[str, str]:
    """A name without its folders, and the licence, which the catalogue knows by files' names."""
    names, licences = [], []
    by_file = {name: one for one in treebanks().values() for name in one.files}
    for item in items_of(data):
        files, name = treebank_at(item), PurePath(name_of([item])).name
        known = (by_file.get(file) for file in (files.file_names if files else [name]))
        entry = next(filter(None, known), None)
        names.append(f"UD {files.entry.name}" if files and files.entry else name or ".")
        licences.append(entry.marked_licence if entry else "unknown")
    return ", ".join(dict.fromkeys(names)), "; ".join(dict.fromkeys(licences))


def _text(sentence: Sentence) -> str:
    """The same for a sentence in other capitals, punctuation or tokens."""
    forms = sentence.forms
    return "".join([form for form in forms if not is_sign(form)] or forms).lower()


def _words(sentences: Iterable[Sentence]) -> int:
    return sum(len(sentence.words) for sentence in sentences)


def _shares(sizes: Sequence[int], most: int) -> list[int]:
    shares, left = list(sizes), most or sum(sizes)
    for rank, at in enumerate(sorted(range(len(sizes)), key=sizes.__getitem__)):
        shares[at] = min(sizes[at], left // (len(sizes) - rank))
        left -= shares[at]
    return shares


def _spread(sentences: Sequence[Sentence], most: int) -> Sequence[Sentence]:
    """At most so many words, from all over the corpus; but at least one sentence."""
    total, passed, count, taken = _words(sentences), 0, 0, []
    if total <= most:
        return sentences
    for first in range(0, len(sentences), _RUN):
        run = sentences[first : first + _RUN]
        is_due = count * total <= passed * most
        passed += _words(run)
        for sentence in run if is_due else ():
            if count + len(sentence.words) <= most or not taken:
                taken.append(sentence)
                count += len(sentence.words)
    return taken
