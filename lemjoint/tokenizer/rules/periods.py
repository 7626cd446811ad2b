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

# Of several languages. Where the treebank has one as an ordinary word, it does not count.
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
# With fewer, that a word is unknown says nothing about it.
_FEWEST_WORDS = 1000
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
        marks = np.flatnonzero((first[1:-1] == PERIOD) | (first[1:-1] == TERMINAL)) + 1
        marks = marks[(gaps[marks - 1] == GLUED) & (gaps[marks] != BLANK_LINE)]
        marks = marks[first[marks - 1] <= DIGIT]
        short, goes_on, joins = verdicts = np.zeros((3, len(marks)), bool)
        cased = (first[marks] == PERIOD) & (first[marks - 1] <= LOWER)
        if cased.any():
            verdicts[:, cased] = self._abbreviations(letters, atoms, marks[cased])
        crammed = marks[~short & _lacks_space(atoms, marks)]
        stops, notes, ends = _footnotes(letters, atoms, marks[short])
        inside = [np.arange(stop, end) for stop, end in zip(stops, ends, strict=True)]
        return Verdicts(
            joins=marks[joins] - 1,
            cuts=np.concatenate((crammed - 1, crammed, stops - 1, notes - 1, ends)),
            goes_on=np.concatenate((marks[goes_on], *inside)),
            stops=np.concatenate((crammed, ends)),
        )

    def _abbreviations(self, letters: Letters, atoms: Spans, marks: Array) -> tuple[Array, ...]:
        """Whether the word before each mark is likely to be one; whether its sentence surely goes
        on; and whether the mark is part of it."""
        near = Near(atoms, marks)
        size, entry, word = near("length", -1), near("entry", -1), near("word", -1)
        starts, ends = atoms.starts[marks - 1], atoms.ends[marks - 1]
        with_period = self._lexicon.look_up(letters.spelling(starts, ends + 1)) > 0
        before = near("first", -2)
        possible = (near("gap", -2) != GLUED) | (before != APOSTROPHE)
        unusual = (entry & SEEN_LOWER == 0) | with_period
        unknown = (entry == 0) & (size <= _LONGEST) & (near("last", -1) == LOWER)

        places = np.minimum(starts[:, None] + np.arange(_LONGEST), ends[:, None] - 1).ravel()
        spelt = letters.spelling(places, places + 1)
        no_vowel = self._consonants.has(spelt).reshape(-1, _LONGEST).all(axis=1)
        # Czech has `vlk`; and a unit, after its number, often ends a sentence.
        no_vowel &= ~((size > 2) & self._syllabic.has(spelt)[1::_LONGEST])
        no_vowel &= before != DIGIT
        letter = (size == 1) & (before != DIGIT)
        chained = letter & (near("length", 1) == 1) & (near("first", 1) <= LOWER)
        chained &= (near("first", 2) == PERIOD) & (near("gap", 1) == GLUED)
        initial = letter & unusual & (near("first", -1) == UPPER) & (near("gap", -2) != GLUED)
        initial &= (word != self._numeral) | ((before != LOWER) & (before != UPPER))
        second = letter & (before == PERIOD) & (near("length", -3) == 1)
        second &= near("gap", -2) == SPACED
        numbered = (near("first", 1) == DIGIT) | (
            (near("first", 1) == OPENER) & (near("first", 2) == DIGIT)
        )
        opening = (before == PERIOD) | (before == TERMINAL) | (near("gap", -2) == BLANK_LINE)
        listed = self._others.has(word)
        likely = initial | second | (listed & (unusual | numbered))
        likely |= unknown & no_vowel & (numbered | ~letter)
        if len(self._lexicon.entries) >= _FEWEST_WORDS:
            is_title = unknown & (near("first", -1) == UPPER) & (opening | numbered) & ~likely
            # An order of one word, such as `Vete.`, looks like one too.
            orders = np.flatnonzero(is_title & ~numbered & (size > 2))
            if len(orders):
                is_title[orders] = ~self._are_inflected(
                    plain_words(letters, atoms, marks[orders] - 1)
                )
            likely |= is_title
        before_doubled, after_doubled = _doubled_pairs(letters, atoms, marks)
        likely |= after_doubled
        sure = possible & (chained | before_doubled | (self._leading.has(word) & unusual))
        short = sure | (possible & likely)
        spaced = (near("gap", 0) == SPACED) & ((near("first", 1) <= DIGIT) | numbered | sure)
        goes_on = spaced & (sure | (short & ~opens_sentence(atoms, marks + 1)))
        joins = goes_on & self._joins & (with_period | (entry == 0) | listed)
        joins &= ~letter | self._joins_initials
        joins |= before_doubled | (after_doubled & (goes_on | (near("first", 1) == COMMA)))
        return short, goes_on, joins

    def _are_inflected(self, words: list[str]) -> Array:
        listings = self._dictionaries.listings(words)
        return np.array([bool(listings[word].lemmas - {word}) for word in words], bool)


def _doubled_pairs(letters: Letters, atoms: Spans, marks: Array) -> tuple[Array, Array]:
    """Whether each mark is the first, and the second, of a Spanish plural such as `EE. UU.`."""
    starts = atoms.starts[marks - 1]
    if not (letters.hashes[starts] == letters.hashes[starts + 1]).any():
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
    """`ended.Then`, but not `Ph.D`, `java.util.List` or `path.Join(`."""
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
    ordinary = (near("first", -1) == LOWER) & (near("length", -1) > 2)
    return found & (ordinary | (opens & (near("length", -1) > 1 + (near("first", -1) == DIGIT))))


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
