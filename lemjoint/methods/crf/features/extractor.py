"""From forms to candidates and feature hashes: the one path for the trainer and the runtime."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import Alphabet
from lemjoint.kernels.forms import Folded, fold_forms
from lemjoint.kernels.ragged import Ragged
from lemjoint.kernels.strings import Strings
from lemjoint.kernels.zipping import zipped
from lemjoint.lemmas.candidates import CAUTIOUS, ITSELF, PAPER, WIDE, Candidates, Search, propose
from lemjoint.lemmas.kinship import Kinship
from lemjoint.lemmas.pieces import Pieces
from lemjoint.lemmas.proposals import with_readings
from lemjoint.lemmas.splitting import with_splits
from lemjoint.lemmas.uncasing import uncase
from lemjoint.lemmas.vocabulary import Vocabulary
from lemjoint.lexicons.fingerprints import WordLists
from lemjoint.lexicons.lexicon import Lexicon
from lemjoint.lexicons.lookup import look_up
from lemjoint.lexicons.readings import Readings, as_typed
from lemjoint.lexicons.respelling import respelt
from lemjoint.methods.crf.features import dictionaries, paradigms, parts
from lemjoint.methods.crf.features.clauses import clause_features, clause_parts
from lemjoint.methods.crf.features.lemmas import Groups, lemma_features
from lemjoint.methods.crf.features.pairs import NEAR_PAIRS, PAPER_PAIRS, WIDE_PAIRS, pair_features
from lemjoint.methods.crf.features.tags import TagClasses, TagFeatures, tag_features
from lemjoint.methods.crf.settings import Structure
from lemjoint.methods.crf.tagset import TagSet

# The most forms to describe at once, which bounds the buffers.
CHUNK = 512
_FEW_FEATURES = 20


class Description(NamedTuple):
    forms: Folded
    readings: list[Readings]  # of each lexicon
    candidates: Candidates
    tagger: TagFeatures
    lemma_features: Ragged


@dataclass(frozen=True)
class Extractor:
    structure: Structure
    tags: TagSet
    alphabet: Alphabet
    # What training saw, less the fold that is being described.
    vocabulary: Vocabulary
    kinship: Kinship
    pieces: Pieces
    # What comes from outside.
    lists: WordLists
    lexicons: tuple[Lexicon, ...]

    @property
    def extended(self) -> bool:
        return self.structure.features == "extended"

    @property
    def revised(self) -> bool:
        return self.extended and self.structure.revision > 1

    @cached_property
    def is_isolating(self) -> bool:
        """Whether tags have so few parts that words, rather than endings, must tell them."""
        features = sum(
            "=" in part and not part.startswith("XPOS=") for part in self.tags.inventory.parts
        )
        return self.revised and features <= _FEW_FEATURES

    @cached_property
    def _classes(self) -> TagClasses:
        return TagClasses(self.tags.coarse, self.tags.lexical_classes, clause_parts(self.tags))

    def uncased(self, forms: Strings, starts: Array) -> Strings:
        return uncase(self.alphabet, self.vocabulary, forms, starts) if self.revised else forms

    def context_features(self, signatures: Array, words: Array, starts: Array) -> Ragged:
        """A row for each word. `words` indexes `signatures`, whose row 0 is the boundary."""
        pairs = WIDE_PAIRS if self.is_isolating else NEAR_PAIRS if self.extended else PAPER_PAIRS
        rows = [pair_features(signatures, words, starts, pairs)]
        if self.revised:
            rows.append(clause_features(signatures, words, starts))
        return zipped(rows)

    @cached_property
    def groups(self) -> Groups:
        on, has_lists = self.structure, self.lists.lists > 0
        switches = on.edittree, on.align, on.lemma, on.dict and has_lists, self.extended
        return Groups(*switches, self.revised, bool(self.lexicons)) if on.lemmas else Groups()

    def describe(self, forms: Strings, chosen: Array | None = None) -> Description:
        folded = fold_forms(self.alphabet, forms, chosen)
        readings = [look_up(lexicon, folded) for lexicon in self.lexicons]
        candidates = self._candidates(folded, readings)
        tagger = self._tag_features(folded, candidates, readings)
        lemmas = self.lemma_features(folded, candidates, readings, self.groups)
        return Description(folded, readings, candidates, tagger, lemmas)

    def _candidates(self, forms: Folded, readings: Sequence[Readings]) -> Candidates:
        on, listed = self.structure, np.zeros(len(forms.kinds), bool)
        wide = CAUTIOUS if on.revision > 1 else WIDE
        kind = ITSELF if not on.lemmas else PAPER if on.candidates == "paper" else wide
        sources = [n for n, lexicon in enumerate(self.lexicons) if not lexicon.is_counts]
        for source in sources:
            listed |= as_typed(readings[source])
        candidates = propose(
            self.alphabet, self.vocabulary, forms, Search(kind, self.kinship, listed)
        )
        for source in sources if on.lemmas else ():
            candidates = with_readings(self.vocabulary, candidates, readings[source], source)
        if len(self.pieces.signs):
            candidates = with_splits(self.vocabulary, self.pieces, forms, candidates)
        return candidates

    def _tag_features(
        self, forms: Folded, candidates: Candidates, readings: Sequence[Readings]
    ) -> TagFeatures:
        vocabulary = self.vocabulary
        classes = self._classes
        tagger = tag_features(vocabulary, self.lists, classes, forms, candidates, self.extended)
        rows, uses = [tagger.hashes], tagger.uses
        if self.revised:
            rows.append(parts.word_features(vocabulary, classes, forms, candidates, uses))
        for source, lexicon in enumerate(self.lexicons):
            if lexicon.is_counts:
                rows.append(
                    paradigms.word_features(self._counted(source, forms), forms.casings, uses)
                )
            else:
                said = dictionaries.Said(source, lexicon.stems, readings[source])
                rows.append(dictionaries.word_features(vocabulary, said, forms, uses))
        return tagger._replace(hashes=zipped(rows))

    def lemma_features(
        self, forms: Folded, candidates: Candidates, readings: Sequence[Readings], groups: Groups
    ) -> Ragged:
        vocabulary = self.vocabulary
        rows = [lemma_features(vocabulary, self.lists, forms, candidates, groups, self.extended)]
        if groups.pieces:
            rows.append(parts.lemma_features(vocabulary, self.pieces, forms, candidates))
        for source, lexicon in enumerate(self.lexicons if groups.sources else ()):
            spelt = respelt(lexicon.respelling, candidates.lemmas)
            if lexicon.is_counts:
                rows.append(
                    paradigms.lemma_features(self._counted(source, forms), candidates, spelt)
                )
            else:
                said = dictionaries.Said(source, lexicon.stems, readings[source])
                rows.append(dictionaries.lemma_features(said, forms, candidates, spelt))
        return zipped(rows)

    def _counted(self, source: int, forms: Folded) -> paradigms.Counted:
        lexicon = self.lexicons[source]
        spelt = respelt(lexicon.respelling, forms.strings)
        return paradigms.Counted(source, lexicon.stems.automaton, lexicon.endings, spelt)
