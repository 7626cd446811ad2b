"""The corpora that DATA, --dev and GOLD name: files, TokenLists, or splits of treebanks."""

import logging
from dataclasses import dataclass
from typing import NamedTuple

from lemjoint.corpus.annotated import Data, items_of, name_of, read_annotated, with_words
from lemjoint.corpus.formats import Corpus, join, read_corpus
from lemjoint.corpus.ud.catalogue import Treebank
from lemjoint.store.treebanks import Split, TreebankFiles, treebank_at
from lemjoint.training.held_out import FEWEST_SENTENCES, split_in_runs

_log = logging.getLogger("lemjoint")


class TrainingData(NamedTuple):
    train: Corpus
    dev: Corpus | None
    # Those of the catalogue, to be credited.
    treebanks: list[Treebank]


@dataclass(frozen=True)
class SplitReader:
    format: str | None = None
    encoding: str | None = None

    def for_training(self, data: Data, dev: Data | None) -> TrainingData:
        """Without `dev`, each treebank gives its own dev split, or a part of its training data."""
        items = items_of(data)
        named = list(map(treebank_at, items))
        given = None if dev is None else self.for_scoring(dev, "dev")
        if not any(named):
            whole = read_annotated(items, "train on", self.format, self.encoding)
            return TrainingData(whole, given, [])
        parts, dev_parts = [], []
        for item, treebank in zip(items, named, strict=True):
            part = self._split(treebank, "train") if treebank else self._plain(item, "train on")
            if treebank and not given:
                part, own = self._with_dev(treebank, part)
                dev_parts.append(own)
            parts.append(part)
        joined = given or join(dev_parts)
        entries = [treebank.entry for treebank in named if treebank and treebank.entry]
        whole = with_words(join(parts), name_of(items), "train on")
        return TrainingData(whole, joined if joined.sentences else None, entries)

    def for_scoring(self, gold: Data, split: Split) -> Corpus:
        items = items_of(gold)
        named = list(map(treebank_at, items))
        if not any(named):
            return self._plain(items, "score")
        parts = [
            self._split(treebank, split) if treebank else self._plain(item, "score")
            for item, treebank in zip(items, named, strict=True)
        ]
        return with_words(join(parts), name_of(items), "score")

    def whole_split(self, data: Data, split: Split) -> Corpus:
        return self.for_scoring(data, split)

    def _plain(self, data: Data, purpose: str) -> Corpus:
        return read_annotated(data, purpose, self.format, self.encoding)

    def _split(self, treebank: TreebankFiles, split: Split) -> Corpus:
        # --encoding is about the user's own files.
        return read_corpus(treebank.get(split), "conllu", None if treebank.entry else self.encoding)

    def _with_dev(self, treebank: TreebankFiles, whole: Corpus) -> tuple[Corpus, Corpus]:
        if treebank.has("dev"):
            return whole, self._split(treebank, "dev")
        if len(whole.sentences) < FEWEST_SENTENCES:
            return whole, Corpus([], False)
        kept, held = split_in_runs(whole.sentences)
        _log.info("%s has no dev split, so %d sentences are held out.", treebank.name, len(held))
        return Corpus(kept, False), Corpus(held, False)
