"""Annotated sentences as read from a file, and words as a model analyses them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

# A longer token is its own lemma, in every method.
LONGEST_WORD = 100
# Text with no sentence end is cut after this many tokens.
LONGEST_SENTENCE = 2_000
# What a model may predict, in the order of CoNLL-U.
COLUMNS = ("lemma", "upos", "xpos", "feats")


@dataclass(slots=True)
class Row:
    """One syntactic word of a corpus, or one pair of a word list. Unannotated fields are None.

    `feats` is sorted and joined by "|". It is "" for a word annotated as having no features.
    """

    form: str
    lemma: str | None = None
    upos: str | None = None
    xpos: str | None = None
    feats: str | None = None
    space_after: bool = True
    # A typo or a `goeswith` piece: its lemma must not teach a rule for clean words.
    irregular: bool = False
    line: int = 0
    # The features as they were typed, if that is not as in `feats`.
    written_feats: str | None = field(default=None, compare=False)

    @property
    def usable_lemma(self) -> str | None:
        """The lemma, if there is one and the word is short enough to learn from."""
        fits = self.lemma and max(len(self.form), len(self.lemma)) <= LONGEST_WORD
        return self.lemma if fits else None


class Range(NamedTuple):
    """A multiword token that covers `words[start:end]`."""

    start: int
    end: int
    form: str
    space_after: bool = True


@dataclass(slots=True)
class Sentence:
    words: list[Row]
    ranges: list[Range] = field(default_factory=list)
    text: str | None = None
    starts_paragraph: bool = False
    # The id of the document that it is in, if any is marked; and the file that it was read from.
    document: str | None = field(default=None, compare=False)
    file: str = field(default="", compare=False)

    @property
    def forms(self) -> list[str]:
        return [word.form for word in self.words]


class Tag(NamedTuple):
    """A whole or partial tag that the user supplies: `NOUN|Case=Gen`, or bare `NOUN,gent`.

    `parts` holds the part of speech and each feature or grammeme, in no order. A row of a file
    may also give whole columns, which narrow the tag down further.
    """

    parts: frozenset[str]
    xpos: str | None = None
    # Sorted, and "" for a word that has no features.
    feats: str | None = None
    lemma: str | None = None


# A batch of sentences, and the tag that the user gives each of their words.
Forms = Sequence[Sequence[str]]
Tags = Sequence[Sequence[Tag | None]]


@dataclass(slots=True)
class Word:
    """A model's analysis of one word.

    - `form` is the word as it was given.
    - `lemma`, `upos`, `xpos` and `feats` are strings as in CoNLL-U. What the model does not predict
      is "_".
    - `confidence` is the probability that the lemma, UPOS and features are all right, and
      `lemma_confidence` the probability that the lemma is.
    - `known` says whether the training data had this form, in any casing or typography.
    - `start` and `end` are the offsets of the word's token in a raw text. The words of a multiword
      token share them.
    """

    form: str
    lemma: str = "_"
    upos: str = "_"
    xpos: str = "_"
    feats: str = "_"
    confidence: float = 1.0
    known: bool = True
    # Character offsets of the word's token, where the input was raw text.
    start: int | None = None
    end: int | None = None
    # That the lemma is right, ignoring case, whatever the tag is.
    lemma_confidence: float = field(default=1.0, compare=False)

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        """Earlier releases' words had one confidence."""
        for name, value in {"lemma_confidence": state[1]["confidence"], **state[1]}.items():
            setattr(self, name, value)


class Lemma(NamedTuple):
    """One entry of a ranked list: a `lemma` and its `confidence`."""

    lemma: str
    confidence: float


def is_sign(form: str) -> bool:
    """Punctuation or a symbol: a form without a letter or a digit."""
    return not form.isalnum() and not any(map(str.isalnum, form))
