"""Raw texts as sentences of words for the model, and the way back from its analyses."""

from itertools import chain, islice

from lemjoint.base.sentence import Word
from lemjoint.tagging.analyser import Analyser


class SplitTexts:
    """`forms` has the words of each sentence, with the sentences of all the texts in a row."""

    def __init__(self, analyser: Analyser, texts: list[str], lines: bool) -> None:
        splitter = analyser.splitter
        split = splitter.tokenizer.split_all(texts, lines=lines)
        self._sentence_counts = list(map(len, split))
        self._tokens = [sentence.tokens for sentences in split for sentence in sentences]
        # For each sentence and token, its words: "weren't" has "were" and "n't".
        self._words = splitter.words_of(
            [[token.row_form for token in tokens] for tokens in self._tokens],
            [[token.words for token in tokens] for tokens in self._tokens],
        )
        self.forms = [list(chain.from_iterable(words)) for words in self._words]

    def locate(self, analysed: list[list[Word]]) -> None:
        """Give each word its token's offsets, and its spelling too if it is the whole token."""
        for tokens, found, words in zip(self._tokens, self._words, analysed, strict=True):
            remaining = iter(words)
            for token, parts in zip(tokens, found, strict=True):
                for word in islice(remaining, len(parts)):
                    word.start, word.end = token.start, token.end
                    word.form = word.form if len(parts) > 1 else token.form

    def by_text(self, analysed: list[list[Word]]) -> list[list[list[Word]]]:
        remaining = iter(analysed)
        return [list(islice(remaining, count)) for count in self._sentence_counts]
