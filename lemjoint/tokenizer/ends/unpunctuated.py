"""Tokens and sentences for a model whose treebank has no punctuation.

Such a treebank teaches nothing about signs, so rules deal with a printed text. Only where a text
is as bare as the treebank's own is a classifier asked where its sentences end.
"""

import numpy as np

from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.tokenizer.ends.bare_ends import (
    ask_bare_ends,
    likeliest_ends,
    to_marks,
    to_paragraph_edges,
)
from lemjoint.tokenizer.stored import Settings
from lemjoint.tokenizer.text.letters import (
    APOSTROPHE,
    BLANK_LINE,
    CLOSER,
    COMMA,
    DIGIT,
    GLUED,
    IDEOGRAPH,
    LOWER,
    OPENER,
    PERIOD,
    QUOTE,
    TERMINAL,
    LetterReader,
    Letters,
    code_points,
)
from lemjoint.tokenizer.text.lexicon import Lexicon
from lemjoint.tokenizer.text.sequences import next_from, rolled
from lemjoint.tokenizer.text.spans import Spans

# A text is punctuated around a stop or a comma that is no more tokens away than this.
_PUNCTUATED_WITHIN = 50
# A paragraph of no more tokens is taken for a heading, or for one sentence that someone typed.
_SHORT_PARAGRAPH = 16
# Greek writes its question mark as a semicolon, and its semicolon as a raised dot.
_SEMICOLONS, _PAUSES = code_points(";\u037e"), code_points(":;\u037e·\u0387")
_CLOSING_QUOTES = code_points("”’")


class Unpunctuated:
    def __init__(
        self, data: ModelData, settings: Settings, reader: LetterReader, lexicon: Lexicon
    ) -> None:
        self._lexicon, self._threshold = lexicon, settings.threshold
        self._word_signs = reader.spellings(list(settings.word_signs))
        self._weights, self._verb_weights = (
            data.array(f"{name}_weights", np.int8, None) for name in ("sentence", "verb")
        )

    def token_ends(self, letters: Letters, atoms: Spans, rule: Array, learned: Array) -> Array:
        """The rule decides beside any sign that the treebank's words do not hold.

        It does so for periods too, which the treebank has only in its abbreviations.
        """
        kind, glued = atoms.columns["first"], atoms.columns["gap"] == GLUED
        is_known = np.isin(atoms.columns["word"], self._word_signs) & (kind != PERIOD)
        strange = (kind > IDEOGRAPH) & ~is_known
        ends = np.where(strange | rolled(strange, -1), rule, learned)

        words = np.flatnonzero((kind[:-1] <= LOWER) & (kind[1:] == PERIOD) & glued[:-1])
        with_period = letters.spelling(atoms.starts[words], atoms.ends[words + 1])
        is_word = (atoms.columns["entry"][words] > 0) & (atoms.columns["length"][words] > 1)
        ends[words[(self._lexicon.look_up(with_period) > 0) & ~is_word]] = False
        return ends

    def sentence_ends(self, letters: Letters, tokens: Spans, goes_on: Array) -> Array:
        """`goes_on` marks the tokens that are known to end none, such as an initial's period."""
        first, closes = tokens.columns["first"], tokens.columns["gap"] == BLANK_LINE
        codes = letters.codes[letters.starts[tokens.starts]]
        closers, pauses = _closers(tokens, codes), np.isin(codes, _PAUSES)
        stops = _stops(tokens, codes, closers) & ~goes_on
        commas = (first == COMMA) & ~pauses

        is_bare = np.minimum(*to_marks(stops | commas, closes)) > _PUNCTUATED_WITHIN
        is_bare &= np.add(*to_paragraph_edges(closes)) > _SHORT_PARAGRAPH
        ends = stops | (pauses & is_bare)
        if is_bare.any():
            questions = ask_bare_ends(letters, tokens, self._verb_weights)
            guessed = likeliest_ends(questions, questions.scores(self._weights), self._threshold)
            ends |= guessed & is_bare & (first != OPENER)

        # The signs that trail a sentence belong to it.
        last = next_from(closes | ~rolled(closers | stops | pauses | commas, -1))[ends]
        # `"Quid agis?" inquit` is one sentence.
        runs_on = commas | (closers & (rolled(first, -1) == LOWER) & (rolled(first, 1) != PERIOD))
        found = np.zeros_like(ends)
        found[last] = True
        return found & ~runs_on


def _stops(tokens: Spans, codes: Array, closers: Array) -> Array:
    """Lower case may follow one, as it does in many editions of ancient texts."""
    first, closes = tokens.columns["first"], tokens.columns["gap"] == BLANK_LINE
    is_greek = ((codes >= 0x370) & (codes < 0x400)) | ((codes >= 0x1F00) & (codes < 0x2000))
    is_lacuna = (first == PERIOD) & ((tokens.columns["length"] > 1) | (codes == ord("…")))
    stops = (first == PERIOD) | (first == TERMINAL)
    stops &= ~is_lacuna | (rolled(first, -1) != LOWER)
    stops |= np.isin(codes, _SEMICOLONS) & rolled(is_greek & ~closes, 1)
    ended = stops | closes | (closers & rolled(stops, 1))
    numbers_section = (first == DIGIT) & rolled(ended, 1) & ~closes
    return stops & ~(rolled(numbers_section, 1) & (first == PERIOD))


def _closers(tokens: Spans, codes: Array) -> Array:
    """Closing brackets, and the quotes that touch the token before them and open no word."""
    first, glued = tokens.columns["first"], tokens.columns["gap"] == GLUED
    opens_word = glued & (rolled(first, -1) <= IDEOGRAPH) & ~np.isin(codes, _CLOSING_QUOTES)
    is_quote = ((first == QUOTE) | (first == APOSTROPHE)) & ~np.isin(codes, _PAUSES)
    return (first == CLOSER) | (is_quote & rolled(glued, 1) & ~opens_word)
