"""The context classifier: maximum entropy over a word's candidate lemmas, without torch."""

from collections.abc import Sequence

import numpy as np

from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Lemma
from lemjoint.base.types import Array
from lemjoint.kernels.hashing import hashes_of
from lemjoint.kernels.ragged import offsets_of
from lemjoint.kernels.strings import Strings, encode
from lemjoint.methods.arabic.candidates import (
    COLUMNS,
    COPIED,
    INDEX,
    LEMMA_HASH,
    MOST_CANDIDATES,
    PREFIX,
    SEEN,
    SOURCE,
    SUFFIX,
    Sheet,
    Words,
)
from lemjoint.methods.arabic.features import FEATURE_BITS, FEATURES, Chosen, choose, weigh
from lemjoint.methods.arabic.lexicon import Lexicon, hash_strings
from lemjoint.methods.arabic.spelling import loose, plain_words
from lemjoint.methods.arabic.tags import word_class
from lemjoint.methods.arabic.templates import PREFIXES, SUFFIXES

# A sentence's forms and their tags.
Tagged = tuple[Sequence[str], Sequence[str]]
_MARGIN = 2


class TagTable:
    def __init__(self, names: list[str]) -> None:
        self.names = names
        self.hashes = hash_strings(names)
        self.classes = hash_strings(list(map(word_class, names)))


class Text:
    """Tagged sentences end to end. `places[i]` is where their i-th word is in `words`."""

    def __init__(
        self, forms: list[str], letters: list[str], starts: Array, tag_ids: Array, tags: TagTable
    ) -> None:
        self.forms, self.letters, self.tag_ids, self.tags = forms, letters, tag_ids, tags
        codes, offsets = encode(letters)
        # An offset that is repeated makes an empty word.
        offsets = offsets.repeat(1 + _MARGIN * np.bincount(starts))
        self.places = np.flatnonzero(np.diff(offsets))
        keys = Strings(encode([loose("".join(letters))]).items, offsets)
        hashes, classes = np.zeros((2, len(offsets) - 1), np.int64)
        hashes[self.places], classes[self.places] = tags.hashes[tag_ids], tags.classes[tag_ids]
        self.words = Words(Strings(codes, offsets), keys, hashes_of(keys), hashes, classes)

    @classmethod
    def of(cls, sentences: Sequence[Tagged]) -> "Text":
        forms = [form for words, _ in sentences for form in words]
        numbers: dict[str, int] = {}
        ids = [numbers.setdefault(tag, len(numbers)) for _, tags in sentences for tag in tags]
        starts = offsets_of([len(words) for words, _ in sentences])
        return cls(forms, plain_words(forms), starts, np.array(ids, np.intp), TagTable([*numbers]))

    def tag(self, word: int) -> str:
        return self.tags.names[self.tag_ids[word]]


def blank_sheet(lexicon: Lexicon) -> Sheet:
    return Sheet(
        np.zeros((MOST_CANDIDATES, COLUMNS), np.int64),
        np.zeros((MOST_CANDIDATES, FEATURES), np.int32),
        np.zeros(MOST_CANDIDATES, np.float32),
        np.zeros(lexicon.longest_lemma, np.int32),
    )


class Classifier:
    def __init__(self, lexicon: Lexicon, weights: Array) -> None:
        self.lexicon = lexicon
        self._weights = weights.astype(np.float32)

    @classmethod
    def from_data(cls, data: ModelData) -> "Classifier":
        exported = getattr(data.arrays.get("weights"), "dtype", None) == np.float16
        weights = data.array("weights", np.float16 if exported else np.float32, 1 << FEATURE_BITS)
        return cls(Lexicon(data), weights)

    def classify(self, text: Text) -> tuple[list[str], Array]:
        """The likeliest lemma of each word, and its probability."""
        chosen = np.empty((len(text.places), COLUMNS), np.int64)
        probabilities = np.empty(len(text.places), np.float64)
        evidence, sheet = self.lexicon.evidence, blank_sheet(self.lexicon)
        choose(
            evidence, self._weights, text.words, text.places, sheet, Chosen(chosen, probabilities)
        )
        known = self.lexicon.lemmas
        lemmas = [
            known[row[INDEX]] if row[SOURCE] == SEEN else self._spell(letters, row)
            for letters, row in zip(text.letters, chosen[:, :LEMMA_HASH].tolist(), strict=True)
        ]
        return lemmas, probabilities

    def rank(self, text: Text, word: int) -> list[Lemma]:
        """All candidates of one word, best first."""
        sheet, place = blank_sheet(self.lexicon), int(text.places[word])
        size = weigh(self.lexicon.evidence, self._weights, text.words, place, sheet)
        totals: dict[str, float] = {}
        for row, probability in zip(
            sheet.rows[:size].tolist(), sheet.scores.tolist(), strict=False
        ):
            lemma = self._spell(text.letters[word], row)
            totals[lemma] = totals.get(lemma, 0.0) + probability
        return sorted(map(Lemma._make, totals.items()), key=lambda lemma: -lemma.confidence)

    def _spell(self, letters: str, row: list[int]) -> str:
        if row[SOURCE] == SEEN:
            return self.lexicon.lemmas[row[INDEX]]
        if row[SOURCE] == COPIED:
            return letters
        stem = letters[len(PREFIXES[row[PREFIX]]) : len(letters) - len(SUFFIXES[row[SUFFIX]])]
        return self.lexicon.templates[row[INDEX]].fill(loose(stem))
