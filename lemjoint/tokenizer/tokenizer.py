"""Raw text in; sentences of tokens, or CoNLL-U, out."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import regex

from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import LONGEST_SENTENCE
from lemjoint.base.types import Array, Place
from lemjoint.tokenizer.feed import Feed, Stop
from lemjoint.tokenizer.segmenter import Segmenter
from lemjoint.tokenizer.segments import Segments, SplitTokens, Tokens, one_line, split_anew
from lemjoint.tokenizer.text.dictionaries import Dictionaries
from lemjoint.tokenizer.text.letters import GLUED
from lemjoint.tokenizer.writer import write_conllu

# Text with no sentence end is cut after `LONGEST_SENTENCE` tokens, or about this many characters.
LONGEST_STRETCH = 1 << 21
# Characters segmented at a time.
WINDOW = 1 << 16
# A decision depends on fewer tokens than this on either side.
_MARGIN = 300
_WHITE_SPACE = regex.compile(r"[\s\p{Cc}\ufeff]+")


class Token(NamedTuple):
    """A piece of the text: `text[start:end] == form`, as typed.

    `words` holds its syntactic words: the form itself, or several for a multiword token.
    """

    form: str
    start: int
    end: int
    space_after: bool
    words: tuple[str, ...]

    @property
    def row_form(self) -> str:
        """The form as CoNLL-U can hold it: the text may wrap within `1 000`."""
        return self.form if self.form.isalpha() else _WHITE_SPACE.sub(" ", self.form)


class TextSentence(NamedTuple):
    # On one line: each run of white space is one space.
    text: str
    tokens: list[Token]


class Tokenizer:
    """Safe to share between threads. Without data, it follows Unicode's rules.

    With `lines`, each line that is not blank is exactly one sentence.
    """

    def __init__(
        self,
        data: ModelData | None = None,
        lexicons: ModelData | None = None,
        abbreviations: Collection[str] = (),
    ) -> None:
        """`lexicons` is the method's data, with the outside lexicons that `learn` was given.

        `abbreviations` are the user's own, each with its last period.
        """
        self._segmenter = Segmenter(data, Dictionaries(lexicons), abbreviations)

    def split(self, text: str, *, lines: bool = False) -> list[TextSentence]:
        return list(self.sentences([text], lines=lines))

    def split_all(self, texts: Sequence[str], *, lines: bool = False) -> list[list[TextSentence]]:
        """What `split` gives for each text. On short texts, this is many times faster."""
        # Paragraphs do not affect each other, so each text can be one of a long text's.
        origins = np.cumsum([0, *(len(text) + 1 for text in texts)])
        found: list[list[TextSentence]] = [[] for _ in texts]
        whole = "".join(text + "\u2029" for text in texts)
        for index, sentence in self._sentences([whole], origins, lines):
            found[index].append(sentence)
        return found

    def sentences(self, pieces: Iterable[str], *, lines: bool = False) -> Iterator[TextSentence]:
        """Stream a text that comes in pieces, cut anywhere and with their line ends kept.

        All before an empty line (with `lines`, a line end) is yielded before more is asked for.
        """
        return (sentence for _, sentence in self._sentences(pieces, np.array([0]), lines))

    def conllu(
        self,
        pieces: Iterable[str],
        first_id: int = 1,
        split: SplitTokens | None = None,
        *,
        lines: bool = False,
        ranges: bool = False,
    ) -> Iterator[bytes]:
        """Stream the same as blocks of whole sentences of UTF-8, LF CoNLL-U, forms as typed.

        `split` finds the tokens' words in place of the tokenizer. `ranges` adds TokenRange.
        """
        place = np.asarray if ranges else None
        return (data for data, _ in self.blocks(pieces, first_id, split, place, lines=lines))

    def blocks(
        self,
        pieces: Iterable[str],
        first_id: int,
        split: SplitTokens | None,
        place: Place | None,
        *,
        lines: bool = False,
        keeps_spaces: bool = True,
    ) -> Iterator[tuple[bytes, Array]]:
        """As `conllu`, but each block comes with its sentences' offsets.

        `place` gives the values of TokenRange, and `keeps_spaces` is the writer's.
        """
        for segments, bounds, offset in self._stream(pieces, lines):
            places = place(segments.tokens.spans() + offset) if place else None
            segments = split_anew(segments, bounds, split) if split else segments
            data = write_conllu(segments, bounds, first_id, places, keeps_spaces)
            yield data, segments.tokens.starts[bounds[:-1]] + offset
            first_id += len(bounds) - 1

    def conllu_of_each(
        self, texts: Sequence[str], split: SplitTokens | None, *, lines: bool, ranges: bool
    ) -> list[bytes]:
        """What `conllu` gives for each short text, for the cost of one call."""
        found = self._segmenter.segment("".join(text + "\u2029" for text in texts), 0, lines)
        if found is None:
            return [b""] * len(texts)
        origins = np.cumsum([0, *(len(text) + 1 for text in texts)]).tolist()
        codes, tokens, words, typed, _ = found.segments
        spans, written = pairwise(tokens.starts.searchsorted(origins).tolist()), []
        for text, origin, (first, stop) in zip(texts, origins, spans, strict=False):
            if first == stop:
                written.append(b"")
                continue
            own = Tokens(*(column[first:stop] for column in tokens))
            end = origin + len(text) - (not lines and text[own.ends[-1] - origin :] == "\n")
            own_words = words._replace(firsts=words.firsts[first : stop + 1])
            segments = Segments(codes, own, own_words, typed[:end], origin)
            bounds = _sentence_bounds(found.ends_sentence[first:stop], 0, stop - first, lines)
            segments = split_anew(segments, bounds, split) if split else segments
            written.append(
                write_conllu(segments, bounds, 1, own.spans() - origin if ranges else None)
            )
        return written

    def _sentences(
        self, pieces: Iterable[str], origins: Array, lines: bool
    ) -> Iterator[tuple[int, TextSentence]]:
        """Each sentence, after the index of the origin that its offsets count from."""
        for segments, bounds, offset in self._stream(pieces, lines):
            indices = np.searchsorted(origins, segments.tokens.starts + offset, "right") - 1
            spaced = segments.spaced()
            tokens = _tokens(segments, spaced, offset - origins[indices])
            for first, end in pairwise(bounds.tolist()):
                text = spaced[segments.tokens.starts[first] : segments.tokens.ends[end - 1]]
                yield int(indices[first]), TextSentence(one_line(text), tokens[first:end])

    def _stream(self, pieces: Iterable[str], lines: bool) -> Iterator[tuple[Segments, Array, int]]:
        """Each window's segments, the token bounds of its finished sentences, and its offset.

        Windows overlap by the unfinished sentence and a margin, so they do not show in the result.
        """
        feed = Feed(pieces, lines)
        # `text` is the window, which starts at `offset`. In it, the finished sentences end at
        # `resume_at`, and the white space that has not been written starts at `unwritten`.
        text, offset, resume_at, unwritten, stop = "", 0, 0, 0, Stop.FULL
        while stop is not Stop.END:
            # Doubling keeps the time linear while nothing can be finished.
            fresh, stop = feed.read(max(WINDOW, len(text)))
            text += fresh
            if stop is Stop.END and len(text) == unwritten:
                return
            flush = stop is Stop.END or len(text) >= LONGEST_STRETCH
            # Where the next window will start.
            keep = len(text) if flush else 0
            if found := self._segmenter.segment(text, resume_at, lines):
                segments, ends_sentence, closed = found
                starts, ends, _ = segments.tokens
                # So many tokens cannot change, whatever text follows.
                settled = len(starts) if flush else len(starts) - _MARGIN
                if stop is Stop.ANSWER_DUE:
                    settled = max(settled, closed)
                first = int(np.searchsorted(starts, resume_at))
                bounds = _sentence_bounds(ends_sentence, first, settled, lines)
                if len(bounds) > 1:
                    # The line end that closes a text is not recorded as spacing.
                    if stop is Stop.END and not lines and text[ends[-1] :] == "\n":
                        segments = segments._replace(typed=segments.typed[:-1])
                    yield segments._replace(unwritten=unwritten), bounds, offset
                    done = int(bounds[-1])
                    resume_at = int(ends[done - 1])
                    unwritten = int(starts[done]) if done < len(starts) else len(text)
                    context = 1 if done == closed else _MARGIN
                    keep = max(keep, int(starts[max(0, done - context)]))
            text, offset = text[keep:], offset + keep
            resume_at, unwritten = max(0, resume_at - keep), max(0, unwritten - keep)


def _sentence_bounds(ends_sentence: Array, first: int, settled: int, lines: bool) -> Array:
    """The tokens at which sentences begin, from `first` up to `settled`. Overlong ones are cut."""
    bounds = np.concatenate(([first], np.flatnonzero(ends_sentence[first:]) + first + 1))
    for at in np.flatnonzero((np.diff(bounds) > LONGEST_SENTENCE) & (not lines))[::-1]:
        forced = np.arange(bounds[at], bounds[at + 1], LONGEST_SENTENCE)[1:]
        bounds = np.insert(bounds, at + 1, forced)
    return bounds[bounds <= max(first, settled)]


def _tokens(segments: Segments, spaced: str, shifts: Array) -> list[Token]:
    text = str(segments.typed.data, "utf-32-le", "surrogatepass")
    spans = zip(segments.words.starts.tolist(), segments.words.ends.tolist(), strict=True)
    words = tuple(one_line(spaced[start:end]) for start, end in spans)
    return [
        Token(text[start:end], start + shift, end + shift, gap != GLUED, words[first:stop])
        for start, end, shift, gap, (first, stop) in zip(
            segments.tokens.starts.tolist(),
            segments.tokens.ends.tolist(),
            shifts.tolist(),
            segments.tokens.gaps.tolist(),
            pairwise(segments.words.firsts.tolist()),
            strict=True,
        )
    ]
