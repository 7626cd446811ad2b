"""Periods that treebanks show too seldom to learn: after abbreviations that they lack, before a
footnote, and where the space was left out."""

import re
from collections.abc import Iterable

import numpy as np

from lemjoint.base.types import Array
from lemjoint.tokenizer.rules.verdicts import Near, Verdicts
from lemjoint.tokenizer.text.dictionaries import Dictionaries
from lemjoint.tokenizer.text.index import Index
from lemjoint.tokenizer.text.letters import (
    APOSTROPHE,
    BLANK_LINE,
    COMMA,
    CONNECTOR,
    DIGIT,
    GLUED,
    LOWER,
    OPENER,
    PERIOD,
    SPACED,
    TERMINAL,
    UPPER,
    LetterReader,
    Letters,
)
from lemjoint.tokenizer.text.lexicon import SEEN_LOWER, Lexicon
from lemjoint.tokenizer.text.spans import Spans, opens_sentence, plain_words

# Abbreviations of several languages. One that the treebank has as an ordinary word does not count.
# The first stand before what they speak of, and the others may also be a sentence's last word.
_LEADING = """
    adm asst avda bzw capt cf cmdr col doc doç dott dr dra drs evtl gen ggf gov hr ifj ing inkl lt
    maj messrs mgr mlle mme mr mrs mt např pres prof resp rev sen sgt sog sr sra srta supt tzv vgl
    viz vs акад проф
"""
_OTHERS = """
    abb abs al approx apr aprox art assoc aug ave bd ca cap ch chap corp dec dept ed eds eq eqs est
    feb fig figs ibid inc incl jan ms nov nr núm oct op pág pp ref refs rep sec sect sep sept st
    str tab tel univ usw vol vols им напр рис см стр табл ул
"""
_CONSONANTS = "bcčdfghjklmnpqrřsšştvwxzžбвгджзклмнпрстфхцчшщβγδζθκλμνξπρστφχψ"
# The most letters of an abbreviation that is told by its shape.
_LONGEST = 4
# In a smaller lexicon most words are missing, so being unknown says nothing about a word.
_FEWEST_WORDS = 1000
# A stop and its note: `fell.[1]`, `fell.¹` or `fell.12`. Group 1 is the note.
_FOOTNOTE = re.compile(
    r"[.!?](?<=[^\W\d]{2}.|[^\s.][\d)\"”’].)[\"”’»)]?"
    r"((?:\[[^\[\]\n]{1,20}\]){1,8}|[⁰¹²³⁴-⁹†‡]{1,4}|(?<=[^\W\d]{4}\.)\d\d?(?:[,–-]\d\d?){0,4})(?=\s)"
)


class Periods:
    def __init__(self, reader: LetterReader, lexicon: Lexicon, dictionaries: Dictionaries) -> None:
        self._lexicon, self._dictionaries = lexicon, dictionaries
        self._leading, self._others, self._consonants = (
            Index(np.unique(reader.spellings(words)))
            for words in (_LEADING.split(), _OTHERS.split(), list(_CONSONANTS))
        )
        self._numeral = reader.spellings(["I"])
        self._syllabic = Index(np.unique(reader.spellings(["l", "r"])))

        def has_period(words: Iterable[str]) -> Array:
            return lexicon.look_up(reader.spellings([word + "." for word in words])) > 0

        # Whether the treebank spells abbreviations, and initials, with their period.
        untrained = not len(lexicon.entries)
        self._joins = untrained or bool(has_period((_LEADING + _OTHERS).split()).any())
        self._joins_initials = bool(has_period(_CONSONANTS).sum() > 3)

    def judge(self, letters: Letters, atoms: Spans) -> Verdicts:
        first, gaps = atoms.columns["first"], atoms.columns["gap"]
        # The stops that touch a word or a number, and do not end their paragraph.
        marks = np.flatnonzero((first[1:-1] == PERIOD) | (first[1:-1] == TERMINAL)) + 1
        marks = marks[(gaps[marks - 1] == GLUED) & (gaps[marks] != BLANK_LINE)]
        marks = marks[first[marks - 1] <= DIGIT]
        abbreviated, goes_on, joins = verdicts = np.zeros((3, len(marks)), bool)
        after_word = (first[marks] == PERIOD) & (first[marks - 1] <= LOWER)
        if after_word.any():
            verdicts[:, after_word] = self._abbreviations(letters, atoms, marks[after_word])
        crammed = marks[~abbreviated & _lacks_space(atoms, marks)]
        stops, notes, ends = _footnotes(letters, atoms, marks[abbreviated])
        # The sentence goes on from its stop to the end of its footnote.
        inside = [np.arange(stop, end) for stop, end in zip(stops, ends, strict=True)]
        return Verdicts(
            joins=marks[joins] - 1,
            cuts=np.concatenate((crammed - 1, crammed, stops - 1, notes - 1, ends)),
            goes_on=np.concatenate((marks[goes_on], *inside)),
            stops=np.concatenate((crammed, ends)),
        )

    def _abbreviations(self, letters: Letters, atoms: Spans, marks: Array) -> tuple[Array, ...]:
        """Three answers for each period: whether the word before it is likely to be an
        abbreviation, whether the sentence surely goes on, and whether the word keeps the period."""
        near = Near(atoms, marks)
        size, entry, word = near("length", -1), near("entry", -1), near("word", -1)
        before_word, after_period = near("first", -2), near("first", 1)
        starts, ends = atoms.starts[marks - 1], atoms.ends[marks - 1]
        seen_with_period = self._lexicon.look_up(letters.spelling(starts, ends + 1)) > 0
        # The `t.` of `don't.` is none.
        possible = (near("gap", -2) != GLUED) | (before_word != APOSTROPHE)
        no_plain_word = (entry & SEEN_LOWER == 0) | seen_with_period
        short_unknown = (entry == 0) & (size <= _LONGEST) & (near("last", -1) == LOWER)
        is_capitalised, is_listed = near("first", -1) == UPPER, self._others.has(word)
        # As in `Fig. 3` and `al. (2001)`.
        before_number = after_period == DIGIT
        before_number |= (after_period == OPENER) & (near("first", 2) == DIGIT)

        # A unit after its number, as in `5 m.`, often ends a sentence.
        is_letter = (size == 1) & (before_word != DIGIT)
        no_vowel = self._lack_vowels(letters, starts, ends) & (before_word != DIGIT)
        # The `z.` of `z. B.`, and then its `B.`.
        first_letter = is_letter & (near("length", 1) == 1) & (after_period <= LOWER)
        first_letter &= (near("first", 2) == PERIOD) & (near("gap", 1) == GLUED)
        second_letter = is_letter & (before_word == PERIOD) & (near("length", -3) == 1)
        second_letter &= near("gap", -2) == SPACED
        # The `J.` of `J. Smith`, but not the `I.` of `So did I.` or `Charles I.`.
        is_initial = is_letter & no_plain_word & is_capitalised & (near("gap", -2) != GLUED)
        is_initial &= (word != self._numeral) | ((before_word != LOWER) & (before_word != UPPER))
        first_doubled, second_doubled = _doubled_pairs(letters, atoms, marks)

        likely = is_initial | second_letter | (is_listed & (no_plain_word | before_number))
        likely |= short_unknown & no_vowel & (before_number | ~is_letter)
        if len(self._lexicon.entries) >= _FEWEST_WORDS:
            # The `Ven.` of `Ven. Ito`, which would otherwise be a whole sentence.
            opens = (before_word == PERIOD) | (before_word == TERMINAL)
            opens |= near("gap", -2) == BLANK_LINE
            is_title = short_unknown & is_capitalised & (opens | before_number) & ~likely
            # An order of one word, such as `Vete.`, looks like one too.
            orders = np.flatnonzero(is_title & ~before_number & (size > 2))
            if len(orders):
                words = plain_words(letters, atoms, marks[orders] - 1)
                is_title[orders] = ~self._are_inflected(words)
            likely |= is_title
        likely |= second_doubled

        # These never end a sentence. The likely ones do before a word such as `Then`.
        leads = first_letter | first_doubled | (self._leading.has(word) & no_plain_word)
        leads &= possible
        abbreviated = leads | (possible & likely)
        spaced = (near("gap", 0) == SPACED) & ((after_period <= DIGIT) | before_number | leads)
        goes_on = spaced & (leads | (abbreviated & ~opens_sentence(atoms, marks + 1)))
        joins = goes_on & self._joins & (seen_with_period | (entry == 0) | is_listed)
        joins &= ~is_letter | self._joins_initials
        joins |= first_doubled | (second_doubled & (goes_on | (after_period == COMMA)))
        return abbreviated, goes_on, joins

    def _lack_vowels(self, letters: Letters, starts: Array, ends: Array) -> Array:
        """Whether each span's first letters are all consonants, as in `Sqn`."""
        # (spans, _LONGEST), flattened. A shorter span repeats its last letter.
        places = np.minimum(starts[:, None] + np.arange(_LONGEST), ends[:, None] - 1).ravel()
        spelt = letters.spelling(places, places + 1)
        all_consonants = self._consonants.has(spelt).reshape(-1, _LONGEST).all(axis=1)
        # In Czech `vlk`, the second letter serves as a vowel.
        has_syllabic = (ends - starts > 2) & self._syllabic.has(spelt)[1::_LONGEST]
        return all_consonants & ~has_syllabic

    def _are_inflected(self, words: list[str]) -> Array:
        listings = self._dictionaries.listings(words)
        return np.array([bool(listings[word].lemmas - {word}) for word in words], bool)


def _doubled_pairs(letters: Letters, atoms: Spans, marks: Array) -> tuple[Array, Array]:
    """Whether each mark is the first, and the second, of a Spanish plural such as `EE. UU.`."""
    starts = atoms.starts[marks - 1]
    second_is_capital = letters.kinds[starts + 1] == UPPER
    if not (second_is_capital & (letters.hashes[starts] == letters.hashes[starts + 1])).any():
        return np.zeros(len(marks), bool), np.zeros(len(marks), bool)
    earlier, own, later = (_is_doubled(letters, atoms, marks + step) for step in (-3, -1, 1))
    return own & later, own & earlier


def _is_doubled(letters: Letters, atoms: Spans, places: Array) -> Array:
    """Whether each of these atoms is one capital twice, with a period after it."""
    inside = (places >= 0) & (places < len(atoms.ends) - 1)
    places = np.where(inside, places, 0)
    columns, starts = atoms.columns, atoms.starts[places]
    found = inside & (columns["length"][places] == 2) & (columns["last"][places] == UPPER)
    found &= (columns["gap"][places] == GLUED) & (columns["first"][places + 1] == PERIOD)
    return found & (letters.hashes[starts] == letters.hashes[starts + 1])


def _lacks_space(atoms: Spans, marks: Array) -> Array:
    """Whether each stop is as in `ended.Then`, and not `Ph.D`, `java.util.List` or `path.Join(`."""
    found = (atoms.columns["gap"][marks] == GLUED) & (atoms.columns["first"][marks + 1] == UPPER)
    if not found.any():
        return found
    near = Near(atoms, marks)
    opens = opens_sentence(atoms, marks + 1)
    found &= (near("last", 1) == LOWER) | (opens & (near("length", 1) == 1))
    found &= (near("gap", -2) != GLUED) | (near("first", -2) != PERIOD)
    in_name = np.isin(near("first", 2), (OPENER, CONNECTOR, DIGIT))
    in_name |= (near("first", 2) == PERIOD) & (near("gap", 2) == GLUED)
    found &= (near("gap", 1) != GLUED) | ~in_name
    after_plain_word = (near("first", -1) == LOWER) & (near("length", -1) > 2)
    # One letter may be an initial, and two digits an item's number.
    after_longer_atom = near("length", -1) > 1 + (near("first", -1) == DIGIT)
    return found & (after_plain_word | (opens & after_longer_atom))


def _footnotes(letters: Letters, atoms: Spans, abbreviations: Array) -> tuple[Array, Array, Array]:
    """For each note at a sentence's end: the stop, and the note's first and last atom."""
    spans = [(m.start(), m.start(1), m.end() - 1) for m in _FOOTNOTE.finditer(letters.text)]
    places = np.array(spans, np.int64).reshape(-1, 3)
    if spans:
        places = np.searchsorted(letters.starts[atoms.starts], places, "right") - 1
        following = atoms.columns["first"].take(places[:, 2] + 1, mode="clip")
        lower = (following == LOWER) & (atoms.columns["gap"][places[:, 2]] != BLANK_LINE)
        places = places[~lower & ~np.isin(places[:, 0], abbreviations)]
    return places[:, 0], places[:, 1], places[:, 2]
