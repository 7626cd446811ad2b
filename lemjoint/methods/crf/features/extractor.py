"""What a model knows of words, and which features its config asks for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import Alphabet
from lemjoint.kernels.strings import Strings
from lemjoint.lemmas.candidates import CAUTIOUS, ITSELF, PAPER, WIDE
from lemjoint.lemmas.kinship import Kinship
from lemjoint.lemmas.pieces import Pieces
from lemjoint.lemmas.uncasing import uncase
from lemjoint.lemmas.vocabulary import Vocabulary
from lemjoint.lexicons.fingerprints import WordLists
from lemjoint.lexicons.lexicon import Lexicon
from lemjoint.methods.crf.features.clauses import clause_parts
from lemjoint.methods.crf.features.description import (
    Context,
    Description,
    Knowledge,
    Source,
    describe,
)
from lemjoint.methods.crf.features.lemmas import Groups
from lemjoint.methods.crf.features.pairs import NEAR_PAIRS, PAPER_PAIRS, WIDE_PAIRS
from lemjoint.methods.crf.features.tags import TagClasses
from lemjoint.methods.crf.settings import Structure, Switches, switches_of
from lemjoint.methods.crf.tagset import TagSet

# The most forms to describe at once, which bounds the buffers.
CHUNK = 512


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
    # Gradient steps go without the dictionaries' verdicts, whose weights are counted.
    is_for_steps: bool = False

    @property
    def extended(self) -> bool:
        return self.structure.features == "extended"

    @cached_property
    def switches(self) -> Switches:
        return switches_of(self.structure)

    @cached_property
    def is_isolating(self) -> bool:
        return self.switches.wide_context and self.tags.is_isolating

    @cached_property
    def has_verdicts(self) -> bool:
        has_dictionary = any(not lexicon.is_counts for lexicon in self.lexicons)
        is_asked_for = self.switches.trusts_dictionaries and self.structure.lemmas
        return is_asked_for and has_dictionary and not self.is_for_steps

    def uncased(self, forms: Strings, starts: Array) -> Strings:
        if not self.switches.uncasing:
            return forms
        return uncase(self.alphabet, self.vocabulary, forms, starts, self.has_verdicts)

    @cached_property
    def context(self) -> Context:
        pairs = WIDE_PAIRS if self.is_isolating else NEAR_PAIRS if self.extended else PAPER_PAIRS
        return Context(pairs, self.switches.wide_context)

    @cached_property
    def groups(self) -> Groups:
        on, has_lists = self.structure, self.lists.lists > 0
        of_paper = on.edittree, on.align, on.lemma, on.dict and has_lists
        later = self.extended, self.switches.word_parts, bool(self.lexicons)
        return Groups(*of_paper, *later) if on.lemmas else Groups()

    @cached_property
    def knowledge(self) -> Knowledge:
        on, tags = self.structure, self.tags
        wide = CAUTIOUS if self.switches.cautious_candidates else WIDE
        sources = [Source(number, lexicon.tables) for number, lexicon in enumerate(self.lexicons)]
        _, first_tags = np.unique(tags.lexical_classes, return_index=True)
        return Knowledge(
            self.alphabet,
            self.vocabulary,
            self.kinship,
            TagClasses(tags.coarse, tags.lexical_classes, clause_parts(tags)),
            self.pieces,
            self.pieces if len(self.pieces.signs) else None,
            self.lists,
            tuple(source for source in sources if not source.tables.is_counts),
            tuple(source for source in sources if source.tables.is_counts),
            ITSELF if not on.lemmas else PAPER if on.candidates == "paper" else wide,
            self.extended,
            self.switches.word_parts,
            self.switches.new_signs,
            tags.coarse[first_tags] if self.has_verdicts else None,
            self.groups,
        )

    def describe(self, forms: Strings, chosen: Array | None = None) -> Description:
        """All the forms, or those at the chosen int32 indices."""
        every = np.arange(len(forms.offsets) - 1, dtype=np.int32)
        return describe(self.knowledge, forms, every if chosen is None else chosen)
