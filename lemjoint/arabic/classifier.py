"""The context classifier: maximum entropy over a word's candidate lemmas, without torch."""

from collections.abc import Iterable, Sequence

import numpy as np

from lemjoint.arabic.candidates import COLUMNS, COPIED, MOST_CANDIDATES, SEEN, Words
from lemjoint.arabic.features import FEATURE_BITS, FEATURES, Sheet, choose, weigh
from lemjoint.arabic.lexicon import Lexicon, hash_strings
from lemjoint.arabic.spelling import loose
from lemjoint.arabic.tags import word_class
from lemjoint.arabic.templates import PREFIXES, SUFFIXES
from lemjoint.corpus.sentence import Lemma
from lemjoint.edits.hashing import hashes_of
from lemjoint.edits.strings import Strings, encode
from lemjoint.store.model_data import Array, ModelData

_MARGIN = ["", ""]


class Text:
    """Tagged sentences in plain letters. `places[i]` is where their i-th word is in `words`."""

    def __init__(self, sentences: Iterable[tuple[Sequence[str], Sequence[str]]]) -> None:
        self.letters, tags = list(_MARGIN), list(_MARGIN)
        for forms, sentence_tags in sentences:
            self.letters += [*forms, *_MARGIN]
            tags += [*sentence_tags, *_MARGIN]
        letters = encode(self.letters)
        keys = Strings(encode([loose("".join(self.letters))]).codes, letters.offsets)
        numbers = {tag: number for number, tag in enumerate(dict.fromkeys(tags))}
        tag_ids = np.fromiter(map(numbers.__getitem__, tags), np.intp, len(tags))
        self.words = Words(
            letters,
            keys,
            hashes_of(keys),
            hash_strings(list(numbers))[tag_ids],
            hash_strings(list(map(word_class, numbers)))[tag_ids],
        )
        self.places = np.flatnonzero(np.diff(letters.offsets))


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

    def classify(self, text: Text) -> list[Lemma]:
        """The likeliest lemma of each word."""
        chosen = np.empty((len(text.places), COLUMNS), np.int64)
        probabilities = np.empty(len(text.places), np.float64)
        evidence, sheet = self.lexicon.evidence, blank_sheet(self.lexicon)
        choose(evidence, self._weights, text.words, text.places, sheet, chosen, probabilities)
        letters = [text.letters[place] for place in text.places.tolist()]
        lemmas = map(self._spell, letters, *chosen.T[:4].tolist())
        return list(map(Lemma, lemmas, probabilities.tolist()))

    def rank(self, text: Text, word: int) -> list[Lemma]:
        """All candidates of one word, best first."""
        sheet, place = blank_sheet(self.lexicon), int(text.places[word])
        size = weigh(self.lexicon.evidence, self._weights, text.words, place, sheet)
        totals: dict[str, float] = {}
        for row, probability in zip(
            sheet.rows[:size].tolist(), sheet.scores.tolist(), strict=False
        ):
            lemma = self._spell(text.letters[place], *row[:4])
            totals[lemma] = totals.get(lemma, 0.0) + probability
        return sorted(map(Lemma._make, totals.items()), key=lambda lemma: -lemma.confidence)

    def _spell(self, letters: str, source: int, index: int, prefix: int, suffix: int) -> str:
        if source == SEEN:
            return self.lexicon.lemmas[index]
        if source == COPIED:
            return letters
        stem = letters[len(PREFIXES[prefix]) : len(letters) - len(SUFFIXES[suffix])]
        return self.lexicon.templates[index].fill(loose(stem))
