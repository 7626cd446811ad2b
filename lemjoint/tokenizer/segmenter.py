"""The three classifiers in a row: one stretch of text in, arrays of offsets out."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.tokenizer.ends.sentence_ends import ask_sentence_ends
from lemjoint.tokenizer.ends.token_ends import ask_token_ends
from lemjoint.tokenizer.ends.unmarked_ends import ask_unmarked_ends, unmarked
from lemjoint.tokenizer.ends.unpunctuated import Unpunctuated
from lemjoint.tokenizer.rules.elision import DroppedLetters, before_elision_signs
from lemjoint.tokenizer.rules.gender_signs import gender_joins
from lemjoint.tokenizer.rules.own_abbreviations import OwnAbbreviations
from lemjoint.tokenizer.rules.periods import Periods
from lemjoint.tokenizer.rules.rare_ends import RareEnds
from lemjoint.tokenizer.rules.verdicts import Verdicts
from lemjoint.tokenizer.segments import Segments, Tokens
from lemjoint.tokenizer.stored import completed
from lemjoint.tokenizer.text.dictionaries import Dictionaries
from lemjoint.tokenizer.text.index import Index
from lemjoint.tokenizer.text.letters import (
    BLANK_LINE,
    GLUED,
    SPACED,
    LetterReader,
    Letters,
    code_points,
)
from lemjoint.tokenizer.text.lexicon import Lexicon
from lemjoint.tokenizer.text.reading import tidied
from lemjoint.tokenizer.text.spans import Spans, describe
from lemjoint.tokenizer.text.typography import plain_signs
from lemjoint.tokenizer.text.word_search import WordSearch
from lemjoint.tokenizer.words.splitter import WordSplitter

_AS_TYPED = LetterReader({})
# What the rules say of a sentence after an atom.
_GOES_ON, _UNRULED, _STOPS = -1, 0, 1


class _Decisions(NamedTuple):
    """Each has an item for each atom."""

    ends_token: Array
    ruled: Array  # _GOES_ON, _UNRULED or _STOPS
    is_one_word: Array  # whether a token that ends here keeps what looks like a clitic


class Segmented(NamedTuple):
    segments: Segments
    ends_sentence: Array  # (tokens,) bool
    # So many tokens lie before the last empty line, and no more text can change them.
    closed: int


class Segmenter:
    def __init__(
        self, data: ModelData | None, dictionaries: Dictionaries, abbreviations: Collection[str]
    ) -> None:
        data, self._settings = completed(data)
        self._token_weights, self._unmarked_weights, self._sentence_weights = (
            data.array(f"{name}_weights", np.int8, None)
            for name in ("token", "unmarked", "sentence")
        )
        words = data.array("word_keys", np.uint32, None)
        self._lexicon = Lexicon(Index(words), data.array("word_entries", np.uint8, len(words)))
        self._reader = LetterReader(plain_signs(self._has_sign), self._settings.marks)
        self._periods = Periods(self._reader, self._lexicon, dictionaries)
        self._rare_ends = RareEnds(self._settings, dictionaries)
        self._own = OwnAbbreviations(abbreviations, self._reader) if abbreviations else None
        self._dropped = None
        if dropped := self._settings.dropped_letters:
            self._dropped = DroppedLetters(dropped, self._reader, self._lexicon, dictionaries)
        self._unpunctuated = None
        if self._settings.unpunctuated:
            self._unpunctuated = Unpunctuated(data, self._settings, self._reader, self._lexicon)
        self._search = None
        if longest := self._settings.longest_word:
            costs = data.array("word_costs", np.uint8, len(words))
            self._search = WordSearch(
                words, costs, data.array("outside_keys", np.uint32, None), longest
            )
        search = None if len(self._unmarked_weights) else self._search
        self._splitter = WordSplitter(
            data, self._settings, self._reader, self._lexicon, search, dictionaries
        )

    def segment(self, text: str, resume_at: int = 0, lines: bool = False) -> Segmented | None:
        """The tokens, words and sentence ends of a text, or None if it is all white space.

        The text before `resume_at` is context, and ends with a token.
        """
        typed = self._reader.read(text)
        if not len(typed.ends):
            return None
        letters, atoms, markers, _ = tidied(typed, self._lexicon, lines)
        ends_token, ruled, is_one_word = self._decide(typed, letters, atoms)
        # The period of a list item's number ends no sentence.
        ruled[markers] = _GOES_ON
        ends_token |= letters.parted[atoms.ends - 1] | (letters.ends[atoms.ends - 1] == resume_at)
        ends_token &= letters.can_cut(atoms.ends)
        tokens = describe(letters, atoms.ends[ends_token], self._lexicon)
        ends_sentence = tokens.columns["gap"] == BLANK_LINE
        if not lines:
            ends_sentence |= self._sentence_ends(letters, tokens, ruled[ends_token])
        starts, ends = letters.starts[tokens.starts], letters.ends[tokens.ends - 1]
        line_ends = letters.line_ends[tokens.ends - 1]
        gaps = np.where(line_ends > 1, BLANK_LINE, SPACED).astype(np.uint32)
        gaps[:-1][ends[:-1] == starts[1:]] = GLUED
        words, spelt = self._splitter.words(letters, typed, tokens, is_one_word[ends_token])
        codes = np.concatenate((letters.codes, spelt))
        segments = Segments(codes, Tokens(starts, ends, gaps), words, code_points(text))
        closed = np.flatnonzero(line_ends > (0 if lines else 1)).max(initial=-1) + 1
        return Segmented(segments, ends_sentence, int(closed))

    def _decide(self, typed: Letters, letters: Letters, atoms: Spans) -> _Decisions:
        """The classifiers' token ends, as the rules correct them. No rule reaches into a URL."""
        ends_token = self._token_ends(letters, atoms)
        in_address = atoms.columns["in_address"]
        ruled, is_one_word = np.full(len(ends_token), _UNRULED, np.int8), in_address.copy()
        for verdicts in self._verdicts(typed, letters, atoms):
            if not any(map(len, verdicts)):
                continue
            joins, cuts, goes_on, stops = (places[~in_address[places]] for places in verdicts)
            ends_token[joins], ends_token[cuts] = False, True
            ruled[goes_on], ruled[stops] = _GOES_ON, _STOPS
            is_one_word[joins + 1] = True
        return _Decisions(ends_token, ruled, is_one_word)

    def _verdicts(self, typed: Letters, letters: Letters, atoms: Spans) -> Iterator[Verdicts]:
        """What the rules say against the classifiers. A later one overrules an earlier one."""
        yield self._rare_ends.judge(letters, atoms)
        yield self._periods.judge(letters, atoms)
        joins = gender_joins(letters, atoms)
        nowhere = joins[:0]
        yield Verdicts(joins, nowhere, nowhere, nowhere)
        if self._dropped:
            apostrophes = self._dropped.apostrophes(letters, atoms)
            yield Verdicts(apostrophes - 1, apostrophes, nowhere, nowhere)
        if self._own:
            yield self._own.judge(typed, atoms)

    def _has_sign(self, sign: str) -> bool:
        return bool(self._lexicon.look_up(_AS_TYPED.spellings([sign]))[0])

    def _token_ends(self, letters: Letters, atoms: Spans) -> Array:
        search = self._search if len(self._unmarked_weights) else None
        places = (
            unmarked(atoms, self._settings.syllabic) if search else np.zeros(len(atoms.ends), bool)
        )
        rule, questions = ask_token_ends(letters, atoms, self._settings.spaced_tokens, places)
        ends = rule.copy()
        ends[questions.asked] = questions.answer(self._token_weights)
        if search:
            questions = ask_unmarked_ends(letters, atoms, places, search)
            ends[questions.asked] = questions.answer(self._unmarked_weights)
        if self._unpunctuated:
            ends = self._unpunctuated.token_ends(letters, atoms, rule, ends)
        if self._settings.marks_elision:
            ends[before_elision_signs(letters, atoms)] = False
        return ends

    def _sentence_ends(self, letters: Letters, tokens: Spans, ruled: Array) -> Array:
        if self._unpunctuated:
            ends = self._unpunctuated.sentence_ends(letters, tokens, ruled == _GOES_ON)
        else:
            ends, questions = ask_sentence_ends(letters, tokens, self._settings.by_clauses)
            scores = questions.scores(self._sentence_weights)
            ends[questions.asked] = scores > self._settings.threshold
        return np.where(ruled == _UNRULED, ends, ruled == _STOPS)
