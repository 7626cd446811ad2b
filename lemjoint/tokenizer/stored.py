"""What a model holds of its tokenizer."""

from collections.abc import Mapping
from typing import Annotated, Literal

import msgspec
import numpy as np
from numpy.typing import DTypeLike

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.tokenizer.text.word_search import LONGEST

_SHARED = {
    "token_weights": np.int8,
    "sentence_weights": np.int8,
    "word_keys": np.uint32,
    "word_entries": np.uint8,
    "contraction_keys": np.uint32,
    "contractions": np.uint8,
}
# A model has either clitics or affixes. One with affixes leaves these arrays out, so that the
# first release, which knows only clitics, refuses it rather than misread it.
_CLITICS = {
    "clitic_weights": np.int8,
    "clitic_keys": np.uint32,
    "clitic_edges": np.uint32,
    "clitic_lengths": np.int8,
}
_LATER = {
    "unmarked_weights": np.int8,
    "word_costs": np.uint8,
    "outside_keys": np.uint32,
    "affix_weights": np.int8,
    "affix_keys": np.uint32,
    "affix_edges": np.uint32,
    "affix_lengths": np.int8,
    "affix_kept": np.uint8,
    "affix_texts": np.uint8,
}
_UNPUNCTUATED = {"verb_weights": np.int8}
# Slots are computed in 32 bits.
_LARGEST_ARRAY = 1 << 30

MOST_CLITICS = 32

# Why `Hosts` splits a word that the treebank lacks, or keeps it whole:
# - "unlisted": its host is known, and no dictionary has the word itself;
# - "verb": its host is a verb, and no dictionary has a better reading of the word;
# - "seam": its host is known, and no plain word has such letters where the two meet;
# - "shape": its host is unknown, but its spelling gives the clitic away;
# - "whole": a dictionary has the word, and not as a host with clitics;
# - "stack": it ends in several clitics. This is too rare to try, and is always trusted.
Reason = Literal["unlisted", "verb", "seam", "shape", "whole", "stack"]
REASONS: tuple[Reason, ...] = ("unlisted", "verb", "seam", "shape", "whole")

_Clitic = Annotated[str, msgspec.Meta(min_length=1)]
_Clitics = Annotated[list[_Clitic], msgspec.Meta(max_length=MOST_CLITICS)]


class Enclitics(msgspec.Struct):
    """What the corpora say of the clitics that follow their hosts."""

    # Each clitic, with the reasons that held for it in the corpora.
    trusted: dict[_Clitic, list[Reason]] = {}
    # Those that follow only verbs, and the last letters of verbs' lemmas.
    of_verbs: _Clitics = []
    verb_endings: list[str] = []
    # The last letters of many words.
    common_endings: list[str] = []
    # How words without a clitic end in one's letters, with the letter before: `ine` of `homine`.
    plain_seams: list[str] = []


class Settings(msgspec.Struct):
    """The metadata. The defaults are what the first release's models get."""

    spaced_tokens: bool
    turkic: bool
    # Whether words of several syllables are written with spaces, as in Vietnamese.
    syllabic: bool = False
    # The most units of a word that is searched for in running text; 0 if none is.
    longest_word: Annotated[int, msgspec.Meta(ge=0, le=LONGEST)] = 0
    # Whether sentence ends are told by the clauses around them, for want of capitals or periods.
    by_clauses: bool = False
    # The score above which a token ends its sentence.
    threshold: Annotated[int, msgspec.Meta(ge=-10_000, le=10_000)] = 0
    # The combining marks that the treebank uses. Others are looked through.
    marks: str | None = None
    # The clitics of which a verb may have two, with a written stress, as in Spanish.
    stacking: _Clitics = []
    enclitics: Enclitics = msgspec.field(default_factory=Enclitics)
    # Whether the treebank has no punctuation, and if so, the signs that are parts of its words.
    unpunctuated: bool = False
    word_signs: str = ""
    # Whether the treebank writes Greek elision with a combining mark.
    marks_elision: bool = False
    # The last letters of words that end in an apostrophe, and the letter lost: `in` and `g`.
    dropped_letters: dict[str, str] = {}
    # Whether `?` and `!` end a sentence by rule, since the treebank seldom shows them do so.
    terminals_by_rule: bool = False
    # The classes of words that have a capital only where they open a sentence.
    opening_classes: list[Annotated[int, msgspec.Meta(ge=0, le=255)]] = []


def stored(arrays: dict[str, Array], settings: Settings) -> ModelData:
    return ModelData(_empty(_SHARED | _LATER) | arrays, msgspec.to_builtins(settings))


def completed(data: ModelData | None) -> tuple[ModelData, Settings]:
    """The data, with empty arrays for those that an older model lacks; and its settings."""
    if data is None or not (data.arrays or data.meta):
        data = stored({}, Settings(False, False))
    if any(array.size > _LARGEST_ARRAY for array in data.arrays.values()):
        raise DamagedModel("the tokenizer has an array of an impossible size")
    optional = _CLITICS if "affix_keys" in data.arrays else _LATER
    settings = ModelData(meta={"tokenizer": data.meta}).value("tokenizer", Settings)
    return ModelData(_empty(optional | _UNPUNCTUATED) | data.arrays, data.meta), settings


def _empty(types: Mapping[str, DTypeLike]) -> dict[str, Array]:
    return {name: np.zeros(0, dtype) for name, dtype in types.items()}
