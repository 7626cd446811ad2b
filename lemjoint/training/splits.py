"""The corpora that DATA, --dev and GOLD name: files, TokenLists, or splits of treebanks."""

import logging
import os
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from lemjoint.base.sentence import COLUMNS
from lemjoint.corpus.annotated import (
    Corpus,
    Data,
    items_of,
    join,
    name_of,
    read_annotated,
    read_corpus,
    with_words,
)
from lemjoint.corpus.annotation import has_any, is_annotated, label_of
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.ud.catalogue import Treebank
from lemjoint.store.treebanks import Split, TreebankFiles, treebank_at
from lemjoint.training.held_out import FEWEST_SENTENCES, split_in_runs
from lemjoint.training.mismatch import warn_of_conventions

_log = logging.getLogger("lemjoint")


class TrainingData(NamedTuple):
    train: Corpus
    dev: Corpus | None
    # Those of the catalogue, to be credited.
    treebanks: list[Treebank]


@dataclass(frozen=True)
class SplitReader:
    choices: Choices

    def for_training(
        self, data: Data, dev: Data | None, learned: Collection[str] = ()
    ) -> TrainingData:
        """Without `dev`, each treebank gives its own dev split, or a part of its training data.

        `learned` are the columns that the model knows already, of which even one label is of use.
        """
        items = items_of(data)
        named = list(map(treebank_at, items))
        given = None if dev is None else self.for_scoring(dev, "dev")
        if not all(isinstance(item, str | os.PathLike) for item in items):
            whole = self._plain(items, "train on")
            return TrainingData(_without_strays(whole, name_of(items), learned), given, [])
        parts, dev_parts = [], []
        for item, treebank in zip(items, named, strict=True):
            if treebank is None:
                part = read_corpus(item, self.choices)
            else:
                part = self._split(treebank, "train")
            if treebank and not given:
                part, own = self._with_dev(treebank, part)
                dev_parts.append(own)
            parts.append(part)
        texts = zip(items, parts, strict=True)
        warn_of_conventions([(name_of([i]), p.sentences) for i, p in texts if not p.is_list])
        joined = given or join(dev_parts)
        entries = [treebank.entry for treebank in named if treebank and treebank.entry]
        whole = _without_strays(join(parts), name_of(items), learned)
        return TrainingData(whole, joined if joined.sentences else None, entries)

    def for_scoring(self, gold: Data, split: Split) -> Corpus:
        return self._whole(gold, split, "score")

    def whole_split(self, data: Data) -> Corpus:
        """Another corpus to train on, with no part held out."""
        items, beside = items_of(data), SplitReader(self.choices._replace(is_side=True))
        return _without_strays(beside._whole(items, "train", "train on"), name_of(items))

    def _whole(self, data: Data, split: Split, purpose: str) -> Corpus:
        items = items_of(data)
        named = list(map(treebank_at, items))
        if not any(named):
            return self._plain(items, purpose)
        parts = [
            self._split(treebank, split) if treebank else self._plain(item, purpose)
            for item, treebank in zip(items, named, strict=True)
        ]
        return with_words(join(parts), name_of(items), purpose)

    def _plain(self, data: Data, purpose: str) -> Corpus:
        return read_annotated(data, purpose, self.choices)

    def _split(self, treebank: TreebankFiles, split: Split) -> Corpus:
        # --encoding is about the user's own files.
        encoding = None if treebank.entry else self.choices.encoding
        return read_corpus(treebank.get(split), Choices("conllu", encoding))

    def _with_dev(self, treebank: TreebankFiles, whole: Corpus) -> tuple[Corpus, Corpus]:
        if treebank.has("dev"):
            return whole, self._split(treebank, "dev")
        if len(whole.sentences) < FEWEST_SENTENCES:
            return whole, Corpus([], False)
        kept, held = split_in_runs(whole.sentences)
        _log.info("%s has no dev split, so %d sentences are held out.", treebank.name, len(held))
        return Corpus(kept, False), Corpus(held, False)


def _without_strays(corpus: Corpus, name: str, learned: Collection[str] = ()) -> Corpus:
    """Less each column that next to no words have. A model would only pretend to know it."""
    sentences = corpus.sentences
    for column in () if corpus.is_list else COLUMNS:
        if (
            column not in learned
            and has_any(sentences, column)
            and not is_annotated(sentences, column)
        ):
            rows = [row for s in sentences for row in s.words if getattr(row, column) is not None]
            forms = Counter(row.form for row in rows if label_of(row, column) is not None)
            examples = " ".join(form for form, _ in forms.most_common(5))
            cause = f"next to no words have {column.upper()}, so it is left out"
            _log.warning("%s: %s. The commonest that have it are: %s", name, cause, examples)
            for row in rows:
                setattr(row, column, None)
    return with_words(corpus, name, "train on")
