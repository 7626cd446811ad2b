"""What a model's outside lexicons say of a word, as far as the tokenizer needs to know."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.kernels.alphabet import Alphabet, load_alphabet
from lemjoint.kernels.forms import LOWER
from lemjoint.kernels.strings import decode
from lemjoint.lexicons.lexicon import CASING, FLAGS, TAG, Lexicon, describe_lexicons, load_lexicons
from lemjoint.lexicons.listing import fold_words
from lemjoint.lexicons.lookup import look_up
from lemjoint.lexicons.readings import COMPOUND, Readings

# The band of a word that no list of counts has. The commonest words are in band 1.
UNCOUNTED = 100
_MOST_REMEMBERED = 20_000


@dataclass(slots=True)
class Listing:
    """All that the lexicons say of one word. Lists of counts give only its band of frequency."""

    lemmas: set[str] = field(default_factory=set)
    band: int = UNCOUNTED
    # Whether a dictionary writes it with a capital, as a name or a German noun.
    has_capital: bool = False
    # Whether Hunspell has it as a headword without affixes, and with them. A spelling dictionary
    # lists `dame` (give me) in the first way, and the noun `tomate` in the second.
    is_bare: bool = False
    inflects: bool = False


UNLISTED = Listing()


class Dictionaries:
    """The lexicons in a method's data. They are unpacked only once a word is asked for."""

    def __init__(self, data: ModelData | None = None) -> None:
        self._data = ModelData() if data is None else data
        kinds = [facts["kind"] for facts in describe_lexicons(self._data)]
        self._is_empty = not kinds
        self._remembered: dict[str, Listing] = {}
        self.give_lemmas = any(kind != "counts" for kind in kinds)

    def listings(self, words: Collection[str]) -> dict[str, Listing]:
        """`words` are in small letters."""
        # A full memory is replaced, not emptied, since another thread may be reading it.
        if len(self._remembered) > _MOST_REMEMBERED:
            self._remembered = {}
        remembered = self._remembered
        # A token may be of any length, or wrap over a line end. No lexicon has such a word.
        possible = (x for x in words if len(x) <= LONGEST_WORD and x.isprintable())
        new = {word: Listing() for word in possible if word not in remembered}
        if new and not self._is_empty:
            alphabet, lexicons = self._unpacked
            forms = fold_words(alphabet, list(new))
            for lexicon in lexicons:
                _add_readings(new, lexicon, look_up(lexicon, forms))
            remembered.update(new)
        return {word: remembered.get(word, UNLISTED) for word in words}

    @cached_property
    def _unpacked(self) -> tuple[Alphabet, tuple[Lexicon, ...]]:
        return load_alphabet(self._data), load_lexicons(self._data)


def _add_readings(found: dict[str, Listing], lexicon: Lexicon, readings: Readings) -> None:
    words, records = list(found), readings.records
    # Nearly any string can be read as a compound, so such a guess says nothing.
    sure = (records["guess"] != COMPOUND).nonzero()[0]
    owners = readings.offsets.searchsorted(sure, "right") - 1
    entries = lexicon.stems.entries[records["entry"][sure]]
    if lexicon.is_counts:
        for owner, band in zip(owners.tolist(), entries[:, TAG].tolist(), strict=True):
            listing = found[words[owner]]
            listing.band = min(listing.band, band)
        return
    lemmas, is_hunspell = decode(readings.lemmas), lexicon.facts.kind == "hunspell"
    for reading, owner, entry in zip(sure.tolist(), owners.tolist(), entries.tolist(), strict=True):
        word, lemma = words[owner], lemmas[reading]
        listing = found[word]
        listing.lemmas.add(lemma)
        listing.has_capital |= entry[CASING] != LOWER
        if is_hunspell and lemma == word:
            listing.inflects |= entry[FLAGS] != 0
            listing.is_bare |= entry[FLAGS] == 0
