"""The three classifiers in a row: one stretch of text in, arrays of offsets out."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.ragged import offsets_of
from lemjoint.tokenizer.letters import BLANK_LINE, GLUED, SPACED, LetterReader, Letters, code_points
from lemjoint.tokenizer.lexicon import Index, Lexicon, Spans, describe
from lemjoint.tokenizer.multiword import LONGEST_CLITIC, Clitics, Contractions, ask_cuts
from lemjoint.tokenizer.periods import Periods
from lemjoint.tokenizer.reading import tidied
from lemjoint.tokenizer.segments import Segments, Tokens, Words
from lemjoint.tokenizer.sentence_ends import ask_sentence_ends
from lemjoint.tokenizer.token_ends import ask_token_ends
from lemjoint.tokenizer.typography import plain_signs

# The arrays of a model, as they are when the rules decide alone.
UNTRAINED: dict[str, Array] = {
    "token_weights": np.zeros(0, np.int8),
    "sentence_weights": np.zeros(0, np.int8),
    "clitic_weights": np.zeros(0, np.int8),
    "word_keys": np.zeros(0, np.uint32),
    "word_entries": np.zeros(0, np.uint8),
    "clitic_keys": np.zeros(0, np.uint32),
    "clitic_edges": np.zeros(0, np.uint32),
    "clitic_lengths": np.zeros(0, np.int8),
    "contraction_keys": np.zeros(0, np.uint32),
    "contractions": np.zeros(0, np.uint8),
}
# Slots are computed in 32 bits.
_LARGEST_ARRAY = 1 << 30
_AS_TYPED = LetterReader({})


class Segmented(NamedTuple):
    segments: Segments
    ends_sentence: Array  # (tokens,) bool
    # So many tokens lie before the last empty line, and no more text can change them.
    closed: int


class Segmenter:
    def __init__(self, data: ModelData | None) -> None:
        if data is None or not (data.arrays or data.meta):
            data = ModelData(dict(UNTRAINED), {"spaced_tokens": False, "turkic": False})
        arrays = {name: data.array(name, empty.dtype, None) for name, empty in UNTRAINED.items()}
        if max(map(len, arrays.values())) > _LARGEST_ARRAY:
            raise DamagedModel("the tokenizer has an array of an impossible size")
        self._token_weights = arrays["token_weights"]
        self._sentence_weights = arrays["sentence_weights"]
        self._clitic_weights = arrays["clitic_weights"]
        self._spaced_tokens = data.value("spaced_tokens", bool)
        words = arrays["word_keys"]
        self._lexicon = Lexicon(Index(words), data.array("word_entries", np.uint8, len(words)))
        self._reader = LetterReader(plain_signs(self._has_sign))
        self._periods = Periods(self._reader, self._lexicon)
        lengths = np.unique(arrays["clitic_lengths"]).astype(np.int64)
        if not lengths.all() or (np.abs(lengths) > LONGEST_CLITIC).any():
            raise DamagedModel("the tokenizer has a clitic of an impossible length")
        self._clitics = Clitics(
            Index(arrays["clitic_keys"]), lengths, Index(arrays["clitic_edges"])
        )
        expansions = data.strings("contractions")
        if not all(word.strip() for words in expansions for word in words.split("\t")):
            raise DamagedModel("the tokenizer has a contraction with an empty word")
        keys = data.array("contraction_keys", np.uint32, len(expansions))
        self._contractions = Contractions(keys, expansions, data.value("turkic", bool))

    def segment(self, text: str, resume_at: int = 0, lines: bool = False) -> Segmented | None:
        """None for white space.

        The text before `resume_at` is context, and ends with a token.
        """
        typed = self._reader.read(text)
        if not len(typed.ends):
            return None
        letters, atoms, markers, _ = tidied(typed, self._lexicon, lines)
        verdicts = self._periods.judge(letters, atoms)
        ends_token, questions = ask_token_ends(letters, atoms, self._spaced_tokens)
        ends_token[questions.asked] = questions.answer(self._token_weights)
        in_address = atoms.columns["in_address"]
        joins, cuts, goes_on, stops = (places[~in_address[places]] for places in verdicts)
        ends_token[joins], ends_token[cuts] = False, True
        ends_token |= letters.parted[atoms.ends - 1] | (letters.ends[atoms.ends - 1] == resume_at)
        ends_token &= letters.can_cut(atoms.ends)
        tokens = describe(letters, atoms.ends[ends_token], self._lexicon)
        ends_sentence = tokens.columns["gap"] == BLANK_LINE
        if not lines:
            verdict = np.zeros(len(ends_token), np.int8)
            verdict[goes_on], verdict[stops], verdict[markers] = -1, 1, -1
            ends_sentence |= self._sentence_ends(tokens, verdict[ends_token])
        starts, ends = letters.starts[tokens.starts], letters.ends[tokens.ends - 1]
        line_ends = letters.line_ends[tokens.ends - 1]
        gaps = np.where(line_ends > 1, BLANK_LINE, SPACED).astype(np.uint32)
        gaps[:-1][ends[:-1] == starts[1:]] = GLUED
        segments = Segments(
            text + self._contractions.text,
            np.concatenate((letters.codes, self._contractions.codes)),
            Tokens(starts, ends, gaps),
            self._words(letters, typed, tokens, in_address[ends_token]),
            code_points(text),
        )
        closed = np.flatnonzero(line_ends > (0 if lines else 1)).max(initial=-1) + 1
        return Segmented(segments, ends_sentence, int(closed))

    def _has_sign(self, sign: str) -> bool:
        return bool(self._lexicon.look_up(_AS_TYPED.spellings([sign]))[0])

    def _sentence_ends(self, tokens: Spans, verdicts: Array) -> Array:
        ends, questions = ask_sentence_ends(tokens)
        ends[questions.asked] = questions.answer(self._sentence_weights)
        return np.where(verdicts == 0, ends, verdicts > 0)

    def _words(self, letters: Letters, typed: Letters, tokens: Spans, addresses: Array) -> Words:
        ends = tokens.ends
        if len(self._clitics.lengths):
            cuts, questions = ask_cuts(letters, tokens, self._clitics, self._lexicon)
            cuts = np.unique(cuts[questions.answer(self._clitic_weights)])
            cuts = cuts[~addresses[np.searchsorted(ends, cuts)] & letters.can_cut(cuts)]
            ends = np.insert(ends, np.searchsorted(ends, cuts), cuts)
        owners = np.searchsorted(tokens.ends, ends)
        starts, ends = letters.starts[np.concatenate(([0], ends[:-1]))], letters.ends[ends - 1]
        contracted, their_starts, their_ends = self._contractions.expand(typed, tokens)
        if len(contracted):
            kept = ~np.isin(owners, contracted)
            places = np.searchsorted(owners[kept], contracted)
            owners = np.insert(owners[kept], places, contracted)
            starts = np.insert(starts[kept], places, their_starts + len(letters.text))
            ends = np.insert(ends[kept], places, their_ends + len(letters.text))
        counts = np.bincount(owners, minlength=len(tokens.ends))
        return Words(offsets_of(counts, np.int64), starts, ends)
