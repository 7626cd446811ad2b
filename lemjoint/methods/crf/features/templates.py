"""The CRF's feature templates, one row each.

A feature is the hash of a template's number and its values: `walked` has the feature
(SUFFIX, "ed"). Saved models hold these hashes, so a row's number and values never change.
CONTRIBUTING.md says how to add one.
"""

from enum import Enum, IntEnum, auto
from typing import Any

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper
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
    CLAUSE = auto()  # the words further off
    WORD_IN_PARTS = auto()  # the word, by its syllables and by the known word that it ends in
    CANDIDATE_IN_PARTS = auto()  # a lemma, by the known word that it ends in
    PIECE = auto()  # what lies between the joints of a lemma
    WORD_IN_LEXICON = auto()  # the word, in one lexicon
    NEIGHBOUR_IN_LEXICON = auto()
    CANDIDATE_IN_LEXICON = auto()
    SIGN = auto()  # a word without a letter or a digit
    NEW_WORD = auto()  # a word that training never saw, in all dictionaries together
    CANDIDATE_OF_NEW_WORD = auto()


WORD, WORD_IN_LIST, NEIGHBOUR, PAIR, CANDIDATE, CANDIDATE_IN_LIST, ALIGNED_LETTER = list(Scope)[:7]
_CLAUSE, _PARTS, _LEMMA_PARTS, _PIECE = list(Scope)[7:11]
_LISTED, _LISTED_NEIGHBOUR, _LISTED_LEMMA, _SIGN, _NEW_WORD, _NEW_LEMMA = list(Scope)[11:]

PAPER_AFFIX, LONGEST_SUFFIX, LONGEST_PREFIX, LONGEST_LEMMA_SUFFIX = 10, 7, 6, 5
TRIGRAMS, USUAL_TAGS, RELATIVES, EDIT_CONTEXT, WIDEST_CONTEXT = 11, 4, 3, 3, 6
SYLLABLES, READINGS, GRAMMEMES, NEIGHBOUR_GRAMMEMES, STEMS, SIBLINGS = 4, 4, 16, 8, 3, 8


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
    # From here to the end of the tagger's, revision 2.
    FAR_LEFT_FORM = 50, PAIR, 1, "the form two back and this one"
    FAR_RIGHT_FORM = 51, PAIR, 1, "this form and the one two on"
    OUTER_FORMS = 52, PAIR, 1, "the previous form and the next"
    LEFT_BIGRAM = 53, PAIR, 1, "the two forms before"
    RIGHT_BIGRAM = 54, PAIR, 1, "the two forms after"
    AMBIGUITY_AFTER_FORM = 55, PAIR, 1, "the previous form and this ambiguity class"
    AMBIGUITY_BEFORE_FORM = 56, PAIR, 1, "this ambiguity class and the next form"
    ADPOSITION_BEFORE = 57, _CLAUSE, 1, "the last adposition since a verb, and the nouns between"
    VERB_BEFORE = 58, _CLAUSE, 1, "the last auxiliary or verb's usual tag, and the nouns between"
    VERB_AFTER = 59, _CLAUSE, 1, "the next one's usual tag, the nouns between, and if one is before"

    # A syllable is a part between spaces, or a letter of Chinese, Japanese or Korean.
    SYLLABLE = 60, _PARTS, SYLLABLES, "each of a rare form's syllables, wherever it stands"
    EDGE_SYLLABLE = 61, _PARTS, 2, "the first and the last"
    SYLLABLE_CLASS = 62, _PARTS, 2, "the usual part of speech of each of those, as a word"
    SYLLABLE_CLASSES = 63, _PARTS, 1, "of both together"
    SYLLABLE_COUNT = 64, _PARTS, 1, "how many, and whether the two begin or end alike"
    SCRIPTS = 65, _PARTS, 1, "the scripts of the first and last letter, and the length"
    TAIL_TAG = 66, _PARTS, 2, "each usual tag of the longest known form that a rare one ends in"
    TAIL_CLASS = 67, _PARTS, 1, "its lemma class, and its length"

    # Each of these also names its lexicon. A reading's tag is all its grammemes.
    IN_LEXICON = 70, _LISTED, 1, "whether the lexicon has it, and in which casings; its own"
    READING_SET = 71, _LISTED, 1, "the tags of all its readings"
    READING_TAG = 72, _LISTED, 2 * READINGS, "each one's tag, and that of its affixes alone"
    GRAMMEME = 73, _LISTED, GRAMMEMES, "each of their grammemes"
    READING_CHANGE = 74, _LISTED, READINGS, "each change of suffix from form to lemma"
    READING_LEMMA = 75, _LISTED, READINGS, "each lemma of a rare form"
    READING_ENDING = 76, _LISTED, READINGS, "how each such lemma ends"
    READING_CLASS = 77, _LISTED, READINGS, "its class in training, and the form's last letter"
    SIBLING = 78, _LISTED, STEMS * SIBLINGS, "a rare form's ending, and another that its stem has"
    SIBLING_SET = 79, _LISTED, STEMS, "that ending, and all such others"
    NEIGHBOUR_READINGS = 80, _LISTED_NEIGHBOUR, 1, "the tags of all its readings"
    NEIGHBOUR_GRAMMEME = 81, _LISTED_NEIGHBOUR, NEIGHBOUR_GRAMMEMES, "each grammeme, if adjacent"
    # Revision 3. These numbers are whole features, so that the trainer can find their weights.
    NEW_MARK = 0x51611A2C51611A2C, _SIGN, 1, "nothing, of a punctuation mark never seen"
    NEW_SIGN = 0x5161E5165161E516, _SIGN, 1, "nothing, of any other sign never seen"
    # Revision 4. Each of these also has the form's capitals: see `verdicts.py`.
    VERDICT_CLASSES = 90, _NEW_WORD, 1, "the parts of speech of the lemmas that most give"
    VERDICT_ENDINGS = 91, _NEW_WORD, 1, "how those lemmas end"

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
    # The group `pieces`, of revision 2.
    TAIL = 160, _LEMMA_PARTS, 1, "how long the known form is whose lemma it ends in, and the rest"
    TAIL_LEMMA_TAG = 161, _LEMMA_PARTS, 1, "that form's usual tag"
    ENDS_IN_LEMMA = 162, _LEMMA_PARTS, 2, "the longest known lemma that it ends in: length; class"
    SPLIT = 163, _LEMMA_PARTS, 2, "its rank among the splits; its known and unknown pieces"
    PIECE = 164, _PIECE, 1, "the piece, and whether it is first or last"
    PIECE_PAIR = 165, _PIECE, 2, "it and the one before; it and the letter before"
    PIECE_COUNT = 166, _PIECE, 2, "its length and place, and how common it is there and anywhere"
    PIECE_COUNTS = 167, _PIECE, 1, "how common it and the one before are, and their lengths"
    PIECE_EDGE = 168, _PIECE, 4, "its first and last letter and two letters"
    UNSPLIT = 169, _PIECE, 1, "how well it could be cut into two pieces"
    # The group `sources`. Each also names its lexicon.
    GIVEN = 170, _LISTED_LEMMA, 2, "if the lexicon gives it, has the form, has it as a lemma"
    GIVEN_GRAMMEME = 171, _LISTED_LEMMA, GRAMMEMES, "each grammeme of the readings that give it"
    GIVEN_TAG = 172, _LISTED_LEMMA, READINGS, "the tag of each one's affixes, and its variant"
    GIVEN_CHANGE = 173, _LISTED_LEMMA, 1, "how it differs from the lexicon's lemma, or the form"
    GIVEN_BY = 174, _LISTED_LEMMA, 1, "which lexicons give it"
    LEMMA_BAND = 175, _LISTED_LEMMA, 2, "its band of frequency with the form's; with its suffix"
    LEMMA_SIBLING = 176, _LISTED_LEMMA, SIBLINGS + 1, "its suffix, and each that its stem has"
    # A verdict too.
    OWN_LEMMA = 177, _NEW_LEMMA, 1, "of the form itself: the dictionaries that give it, or another"
    # This number is the whole feature, so that the trainer can find its weight.
    SEEN_WITH_FORM = 0x5EE11E44A5EE11E4, CANDIDATE, 1, "nothing, if training gave the form this"


def room_for(scope: Scope) -> int:
    """The most features that one thing of the scope can have."""
    return sum(row.most for row in Template if row.scope is scope)


@helper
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
