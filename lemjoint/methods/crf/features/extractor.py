"""From forms to candidates and feature hashes: the one path for the trainer and the runtime."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import Alphabet
from lemjoint.kernels.forms import Folded, fold_forms
from lemjoint.kernels.ragged import Ragged
from lemjoint.kernels.strings import Strings
from lemjoint.lemmas.candidates import ITSELF, PAPER, WIDE, Candidates, propose
from lemjoint.lemmas.vocabulary import Vocabulary
from lemjoint.lexicons.fingerprints import WordLists
from lemjoint.methods.crf.features.lemmas import Groups, lemma_features
from lemjoint.methods.crf.features.tags import TagClasses, TagFeatures, tag_features
from lemjoint.methods.crf.settings import Structure
from lemjoint.methods.crf.tagset import TagSet

# The most forms to describe at once, which bounds the buffers.
CHUNK = 512


class Description(NamedTuple):
    forms: Folded
    candidates: Candidates
    tagger: TagFeatures
    lemma_features: Ragged


@dataclass(frozen=True)
class Extractor:
    structure: Structure
    tags: TagSet
    alphabet: Alphabet
    vocabulary: Vocabulary
    lists: WordLists

    @property
    def extended(self) -> bool:
        return self.structure.features == "extended"

    @cached_property
    def groups(self) -> Groups:
        on = self.structure
        switches = on.edittree, on.align, on.lemma, on.dict and self.lists.lists > 0, self.extended
        return Groups(*switches) if on.lemmas else Groups()

    def describe(self, forms: Strings, chosen: Array | None = None) -> Description:
        search = {"paper": PAPER, "wide": WIDE}[self.structure.candidates]
        folded = fold_forms(self.alphabet, forms, chosen)
        candidates = propose(
            self.alphabet, self.vocabulary, folded, search if self.structure.lemmas else ITSELF
        )
        classes = TagClasses(self.tags.coarse, self.tags.lexical_classes)
        tagger = tag_features(
            self.vocabulary, self.lists, classes, folded, candidates, self.extended
        )
        lemmas = self.lemma_features(folded, candidates, self.groups)
        return Description(folded, candidates, tagger, lemmas)

    def lemma_features(self, forms: Folded, candidates: Candidates, groups: Groups) -> Ragged:
        return lemma_features(self.vocabulary, self.lists, forms, candidates, groups, self.extended)
