"""A model's way from text to words, for the commands, the Python API and spaCy alike."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from lemjoint.base.sentence import Forms
from lemjoint.base.types import Array
from lemjoint.tokenizer import Tokenizer
from lemjoint.tokenizer.segments import SplitTokens, segments_of_lines, split_anew
from lemjoint.tokenizer.writer import write_conllu

if TYPE_CHECKING:
    from lemjoint.corpus.batches import Text

# For each sentence and each of its tokens, the syntactic words.
WordsOfTokens = Sequence[Sequence[Sequence[str]]]


class Splitter:
    """The tokenizer finds sentences and tokens, and their words unless the method can `segment`."""

    def __init__(self, tokenizer: Tokenizer, segment: SplitTokens | None) -> None:
        self.tokenizer, self._segment = tokenizer, segment

    def words_of(self, tokens: Forms, by_tokenizer: WordsOfTokens) -> WordsOfTokens:
        return self._segment(tokens) if self._segment and tokens else by_tokenizer

    def text_as_conllu(
        self, pieces: Iterable[str], first_id: int, lines: bool, ranges: bool = False
    ) -> Iterator[bytes]:
        return self.tokenizer.conllu(pieces, first_id, self._segment, lines=lines, ranges=ranges)

    def passages_as_conllu(self, passages: "Text", first_id: int, ranges: bool) -> Iterator[bytes]:
        """With each passage's own comments before its first sentence."""
        text, origins, headings, place = passages
        last = -1
        # The text was taken out of a file, whose spacing it does not share.
        blocks = self.tokenizer.blocks(
            [text], first_id, self._segment, place if ranges else None, keeps_spaces=False
        )
        for data, starts in blocks:
            sentences = data.split(b"\n\n")
            for at, passage in enumerate((origins.searchsorted(starts, "right") - 1).tolist()):
                if passage != last:
                    bare, last = sentences[at].removeprefix(b"# newpar\n"), passage
                    sentences[at] = headings[passage].encode() + bare
            yield b"\n\n".join(sentences)

    def texts_as_conllu(self, texts: Sequence[str], lines: bool, ranges: bool) -> list[bytes]:
        return self.tokenizer.conllu_of_each(texts, self._segment, lines=lines, ranges=ranges)

    def lines_as_conllu(
        self, lines: Sequence[str], first_id: int, places: Array | None = None
    ) -> bytes:
        """Each line is a sentence, with one space between its tokens. `places` are their starts."""
        segments, bounds = segments_of_lines(lines)
        if places is not None:
            places = segments.tokens.spans() + (places - segments.tokens.starts)
        if self._segment:
            segments = split_anew(segments, bounds, self._segment)
        return write_conllu(segments, bounds, first_id, places)
