"""The CRF's feature templates, one row each.

A feature is the hash of a template's number and its values: `walked` has the feature
(SUFFIX, "ed"). Saved models hold these hashes, so a row's number and values never change.
CONTRIBUTING.md says how to add one.
"""

from enum import Enum, IntEnum, auto
from typing import Any

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import bare_inlined
from lemjoint.kernels.forms import CASINGS
from lemjoint.kernels.hashing import mix
from lemjoint.kernels.ragged import put
from lemjoint.lemmas.tree_index import FAMILIES
from lemjoint.lemmas.vocabulary import LEMMA_CLASSES


class Scope(Enum):
    """What a template describes. Its `most` is for one of these."""

    WORD = auto()  # the word being tagged
    WORD_IN_LIST = auto()  # that word, in one word list
    NEIGHBOUR = auto()  # a word at one distance from it, which is part of each feature
    PAIR = auto()  # two words near it
    CANDIDATE = auto()  # one of its lemmas; the model conjoins each feature with the tag
    CANDIDATE_IN_LIST = auto()  # that lemma, in one word list
    ALIGNED_LETTER = auto()  # a letter of the form or of that lemma


WORD, WORD_IN_LIST, NEIGHBOUR, PAIR, CANDIDATE, CANDIDATE_IN_LIST, ALIGNED_LETTER = Scope

# A form that training has more often speaks for itself, and would drown what rare ones teach.
RARE_USES = 10
PAPER_AFFIX, LONGEST_SUFFIX, LONGEST_PREFIX, LONGEST_LEMMA_SUFFIX = 10, 7, 6, 5
TRIGRAMS, USUAL_TAGS, RELATIVES, EDIT_CONTEXT, WIDEST_CONTEXT = 11, 4, 3, 3, 6


class Template(IntEnum):
    """Each row: the number, the scope, the most features that it gives there, and their values.

    "Paper:" marks a row of `features = "paper"` alone, and "Both:" one of either set. The rest are
    `"extended"`. The signatures, such as ambiguity class, are defined in `tags.py`.
    """

    scope: Scope
    most: int
    meaning: str

    def __new__(cls, number: int, scope: Scope, most: int, meaning: str) -> "Template":
        row = int.__new__(cls, number)
        row._value_, row.scope, row.most, row.meaning = number, scope, most, meaning
        return row

    BIAS = 0, WORD, 1, "Both: nothing, for each tag's prior"
    FORM = 1, WORD, 1, "Both: the folded form"
    SHAPE = 2, WORD, 1, "its runs of character classes, as in Xx-9"
    LENGTH = 3, WORD, 1, "its length"
    CAPITALISED_FORM = 4, WORD, 1, "the folded form, if it has a capital"
    CAPITALISED_ENDING = 5, WORD, 1, "its casing and ending, if it has a capital"
    ORTHOGRAPHY = 6, WORD, 1, "Paper: its casing, and whether it has a digit or a hyphen"
    SUFFIX = 7, WORD, PAPER_AFFIX, "Both: each suffix of a rare form"
    PREFIX = 8, WORD, PAPER_AFFIX, "Both: each prefix of a rare form"
    TRIGRAM = 9, WORD, TRIGRAMS, "each three letters inside a rare form, near its end"
    CAPITAL_HABIT = 10, WORD, 1, "its casing, and how often training gave it a capital"
    AMBIGUITY = 11, WORD, 1, "its ambiguity class, and how common it is"
    SEEN_TAG = 12, WORD, USUAL_TAGS, "each of its usual tags in training"
    SEEN_CLASS = 13, WORD, USUAL_TAGS, "the lemma class of each"
    # A relative of a rare form is a known lemma that it may belong to.
    RELATIVE_CLASS = 14, WORD, RELATIVES, "a relative's class, and whether a tree gives it"
    RELATIVE_SUFFIX = 15, WORD, RELATIVES, "what follows the stem that they share"
    RELATIVE_ENDING = 16, WORD, RELATIVES, "a relative's class, and the form's ending"
    CAPITALISED_RELATIVE = 17, WORD, RELATIVES, "as RELATIVE_CLASS, if the form has a capital"
    LISTED_FORM = 20, WORD_IN_LIST, 1, "what the list says of the form, and the form's casing"

    NEIGHBOUR_FORM = 30, NEIGHBOUR, 1, "Both: its folded form; the paper's only if it is adjacent"
    NEIGHBOUR_AMBIGUITY = 31, NEIGHBOUR, 1, "its ambiguity class"
    NEIGHBOUR_ENDING = 32, NEIGHBOUR, 1, "its ending"
    NEIGHBOUR_TAG = 33, NEIGHBOUR, 1, "its usual tag"
    ADJACENT_LETTER = 34, NEIGHBOUR, 1, "its last letter, if it is adjacent"
    ADJACENT_SUFFIX = 35, NEIGHBOUR, 1, "its last three letters, if it is adjacent"
    ADJACENT_SHAPE = 36, NEIGHBOUR, 1, "its shape, if it is adjacent"

    LEFT_FORMS = 40, PAIR, 1, "Both: the previous form and this one"
    RIGHT_FORMS = 41, PAIR, 1, "Both: this form and the next"
    LEFT_CASINGS = 42, PAIR, 1, "the previous casing and this one"
    RIGHT_CASINGS = 43, PAIR, 1, "this casing and the next"
    LEFT_AMBIGUITIES = 44, PAIR, 1, "the previous ambiguity class and this one"
    RIGHT_AMBIGUITIES = 45, PAIR, 1, "this ambiguity class and the next"
    ENDING_AFTER_FORM = 46, PAIR, 1, "the previous form and this ending"
    FORM_BEFORE_TAG = 47, PAIR, 1, "this form and the next one's usual tag"
    FORM_AFTER_TAG = 48, PAIR, 1, "the previous form's usual tag and this form"
    OUTER_AMBIGUITIES = 49, PAIR, 1, "the previous and the next ambiguity class"

    # The group `edittree`. An edit is the tree or, where none is known, the change of suffix.
    TREE = 100, CANDIDATE, 1, "Paper: the edit tree"
    TREE_AND_FORM = 101, CANDIDATE, 1, "Paper: the tree and the form"
    TREE_AND_PREFIX = 102, CANDIDATE, PAPER_AFFIX, "Paper: the tree and each prefix of the form"
    TREE_AND_SUFFIX = 103, CANDIDATE, PAPER_AFFIX, "Paper: the tree and each suffix of the form"
    EDIT = 110, CANDIDATE, 1, "the edit"
    EDIT_AND_START = 111, CANDIDATE, 1, "the edit and the form's first two letters"
    EDIT_IN_CONTEXT = 112, CANDIDATE, EDIT_CONTEXT, "the edit and the letters before the change"
    EDIT_SIZE = 113, CANDIDATE, 1, "the form's casing, and whether 0, 1 or more letters change"
    ADDED_SUFFIX = 114, CANDIDATE, 1, "the suffix that is added, and whether a tree does it"
    CUT_START = 115, CANDIDATE, 1, "how the cut suffix starts, and whether a tree does it"
    KEPT_AND_CUT = 116, CANDIDATE, 1, "how many letters are kept, and how many cut"
    # The group `align`.
    ALIGNED = 120, ALIGNED_LETTER, 1 + 4 * WIDEST_CONTEXT, "Both: an aligned pair, in each context"
    # The group `lemma`.
    LEMMA = 130, CANDIDATE, 1, "Both: the lemma"
    LEMMA_SUFFIX = 131, CANDIDATE, PAPER_AFFIX, "Both: each of its suffixes"
    LEMMA_PREFIX = 132, CANDIDATE, PAPER_AFFIX, "Both: its first three letters; the paper's each"
    # The group `dict`.
    LISTED_LEMMA = 140, CANDIDATE_IN_LIST, CASINGS, "Both: each casing that the list has it in"
    LEMMA_FREQUENCY = 141, CANDIDATE_IN_LIST, 1, "Both: its band of frequency there"
    # The group `lexicon`. A source says whether a tree gave the lemma, and whether it is respelt.
    SHARE_OF_USES = 150, CANDIDATE, 1, "how common the form is, and how often it had this lemma"
    KNOWN_LEMMA = 151, CANDIDATE, 1, "the source; if it is a form, a lemma, this form's lemma"
    ANALOGY = 152, CANDIDATE, FAMILIES, "how strongly each family of analogous forms favours it"
    STEM_AND_REST = 153, CANDIDATE, 1, "of a known lemma new to the form: the parts' lengths"
    AFTER_STEM = 154, CANDIDATE, 1, "of the same: the form's three letters after the stem"
    ADDED_LENGTH = 155, CANDIDATE, 1, "of the same: how many letters it adds"
    LEMMA_CLASS = 156, CANDIDATE, LEMMA_CLASSES, "each class of a known lemma; if a tree gives it"
    CLASS_AND_TREE = 157, CANDIDATE, 1, "its commonest class, and the tree"
    # This number is the whole feature, so that the trainer can find its weight.
    SEEN_WITH_FORM = 0x5EE11E44A5EE11E4, CANDIDATE, 1, "nothing, if training gave the form this"


_MOST = {scope: sum(row.most for row in Template if row.scope is scope) for scope in Scope}


def room_for(counts: dict[Scope, int]) -> int:
    """The most features that so many things of each scope can have."""
    return sum(_MOST[scope] * count for scope, count in counts.items())


@bare_inlined
def emit(
    items: Array, end: int, template: Template, a: Any, b: Any = None, c: Any = None, d: Any = None
) -> int:
    """Append the feature of a template with up to four values. Returns the new end."""
    feature = mix(template.value, a)
    if b is not None:
        feature = mix(feature, b)
    if c is not None:
        feature = mix(feature, c)
    if d is not None:
        feature = mix(feature, d)
    return put(items, end, feature)
