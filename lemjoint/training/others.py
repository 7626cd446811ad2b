"""The other corpora of `train --also`: read, rid of held-out sentences, and cut to size."""

import logging
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from lemjoint.base.sentence import Sentence, is_sign
from lemjoint.corpus.annotated import Data, items_of, name_of
from lemjoint.corpus.token_lists import is_token_list
from lemjoint.corpus.ud.catalogue import Treebank
from lemjoint.methods.config import Config
from lemjoint.methods.table import METHODS
from lemjoint.store.model_file import CorpusFacts
from lemjoint.store.treebanks import treebank_at
from lemjoint.training.mismatch import warn_of_strangers
from lemjoint.training.provenance import corpus_facts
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


def takes_others(config: Config) -> bool:
    """L-BFGS would fit the lemma model to all corpora alike."""
    return METHODS[config.method].takes_more_data and config.values.get("lemma_optimizer") == "same"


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
    scored = {_text(one) for one in held_out}
    repeated = {_text(one) for one in main} - scored
    read = [(source, *_read(source, reader, scored, repeated)) for source in also]
    found = [(source, kept, dropped) for source, kept, dropped in read if kept]
    shares, others = _shares([_words(kept) for _, kept, _ in found], most_words), []
    for (source, kept, dropped), share in zip(found, shares, strict=True):
        taken, name, files = _spread(kept, share), name_of(items_of(source)), treebank_at(source)
        seen = survey(taken)
        _log.info("Also on %s: %s.", name, seen.summary(False))
        warn_of_strangers(name, main, taken)
        facts = corpus_facts(source, seen.facts, dropped)
        others.append(Other(taken, facts, seen.forms, files.entry if files else None))
    return others


def _read(
    source: Data, reader: SplitReader, scored: set[str], repeated: set[str]
) -> tuple[list[Sentence], int]:
    """Its sentences, and how many more it had that are among those texts."""
    corpus, name = reader.whole_split(source), name_of(items_of(source))
    sentences = corpus.sentences
    if corpus.is_list and len(sentences) > _LONGEST_LIST:
        taken = f"only {_LONGEST_LIST:,} of its pairs are taken"
        _log.warning("%s: %s. A model holds all of them if it is a --lexicon.", name, taken)
        sentences = [sentences[n * len(sentences) // _LONGEST_LIST] for n in range(_LONGEST_LIST)]
    kept = [(sentence, _text(sentence)) for sentence in sentences if sentence.words]
    before = len(kept)
    for texts, where in (scored, "dev or test data"), (repeated, "main corpus"):
        left = [(sentence, text) for sentence, text in kept if text not in texts]
        if count := len(kept) - len(left):
            dropped = f"{count:,} sentence{'s' * (count > 1)}"
            _log.info("%s: dropped %s that the %s has too.", name, dropped, where)
        kept = left
    if not kept:
        _log.warning("%s: no sentence is left of it, so it is not used.", name)
    return [sentence for sentence, _ in kept], before - len(kept)


def sentences_to_test(data: Data, reader: SplitReader) -> list[Sentence]:
    """The test split of each treebank that DATA names."""
    named = [item for item in items_of(data) if (files := treebank_at(item)) and files.has("test")]
    return [sentence for item in named for sentence in reader.for_scoring(item, "test").sentences]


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
    total, passed, count = _words(sentences), 0, 0
    taken: list[Sentence] = []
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
