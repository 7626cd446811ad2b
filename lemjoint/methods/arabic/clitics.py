"""The clitics of Arabic, and the tokens that a corpus's words make with them."""

from collections.abc import Sequence
from typing import NamedTuple

from lemjoint.base.sentence import Row, Sentence
from lemjoint.methods.arabic import tags
from lemjoint.methods.arabic.spelling import ARTICLE, is_arabic, plain

# By word class. A treebank's own tags add to these.
PROCLITICS = {
    tags.CONJUNCTION: ["و", "ف", "ل"],
    tags.PREPOSITION: ["ب", "ل", "ك"],
    tags.DETERMINER: [ARTICLE],
    tags.PARTICLE: ["س", "ل"],
}
ENCLITICS = {tags.PRONOUN: ["هما", "كما", "هم", "هن", "ها", "كم", "كن", "نا", "ني", "ه", "ك", "ي"]}
_PREPOSITIONS_IN_YA = ("على", "إلى", "الى", "لدى")


class Token(NamedTuple):
    form: str
    words: list[Row]


def written_tokens(sentences: Sequence[Sentence]) -> list[list[Token]]:
    """Each sentence's tokens: its multiword ones, or else its words with their clitics put back."""
    has_ranges = any(sentence.ranges for sentence in sentences)
    return [
        _listed_tokens(sentence)
        if sentence.ranges or (has_ranges and sentence.text)
        else _rejoined_tokens(sentence.words)
        for sentence in sentences
    ]


def _listed_tokens(sentence: Sentence) -> list[Token]:
    tokens, done = [], 0
    for start, end, form, _ in sentence.ranges:
        tokens += [Token(word.form, [word]) for word in sentence.words[done:start]]
        tokens.append(Token(form, sentence.words[start:end]))
        done = end
    return tokens + [Token(word.form, [word]) for word in sentence.words[done:]]


def _rejoined_tokens(words: list[Row]) -> list[Token]:
    tokens: list[Token] = []
    for word in words:
        if tokens and (form := _attach(tokens[-1], word)):
            tokens[-1] = Token(form, [*tokens[-1].words, word])
        else:
            tokens.append(Token(word.form, [word]))
    return tokens


def _attach(token: Token, word: Row) -> str | None:
    """The token's spelling with the word joined on, if the two are written as one."""
    if not (is_arabic(token.form) and is_arabic(word.form)):
        return None
    left, right, last = plain(token.form), plain(word.form), token.words[-1]
    if _is_among(last, PROCLITICS) or plain(last.form) == "س":
        if plain(last.form) == "ل" and right.startswith(ARTICLE):
            right = right[1:]
        # ل + ال + لغة is written with two lams, not three.
        return (left + right).replace("للل", "لل")
    if not _is_among(word, ENCLITICS) or _is_among(last, ENCLITICS):
        return None
    if left.endswith("ى"):
        return left[:-1] + ("ي" if plain(last.form) in _PREPOSITIONS_IN_YA else "ا") + right
    if left.endswith("وا"):
        return left[:-1] + right
    return (left[:-1] + "ت" if left.endswith("ة") else left) + right


def _is_among(word: Row, clitics: dict[str, list[str]]) -> bool:
    return plain(word.form) in clitics.get(tags.word_class(tags.tag_of(word)), ())
