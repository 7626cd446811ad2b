"""The spelling that a word gets back once its clitics are off."""

import re
from collections import Counter
from collections.abc import Iterable

from msgspec import Struct

from lemjoint.base.sentence import Row
from lemjoint.methods.arabic.clitics import Token
from lemjoint.methods.arabic.spelling import (
    ARTICLE,
    is_arabic,
    is_vocalised,
    lookup_key,
    loose,
    plain,
)
from lemjoint.methods.arabic.tags import ADJECTIVE, NOUN, VERB, tag_of, word_class

_ALIFS = ("ا", "أ", "إ", "آ")


class Spellings(Struct):
    """Both tables are keyed by a word class, a space, and a loose spelling or a shape."""

    # A word's frequency plus one (it may occur only with the article), and its spellings.
    words: dict[str, tuple[int, tuple[str, ...]]] = {}
    # The alif with which unseen words of a shape begin: أ for verbs like اكرم.
    alifs: dict[str, str] = {}

    def frequency(self, word: str, kind: str) -> int:
        return self.words.get(f"{kind} {loose(word)}", (0, ()))[0]

    def restore(self, word: str, kind: str) -> str:
        """Put back a hamza, or the dots of a last ي, that the writer left out."""
        article, stem = _split_article(word, kind)
        for head, rest in (("", word), (article, stem)):
            for spelling in self.words.get(f"{kind} {loose(rest)}", (0, ()))[1]:
                if spelling == rest:
                    return word
                pairs = zip(rest, plain(spelling), strict=False)
                if all(typed == letter or typed in "اى" for typed, letter in pairs):
                    return head + spelling
        if stem.startswith("ا"):
            return article + self.alifs.get(_shape(stem, kind), "ا") + stem[1:]
        return word


def underlying_forms(host: str, kind: str, after_lam: bool, before_pronoun: bool) -> list[str]:
    """The words that are written so between their clitics, the likeliest first."""
    if not before_pronoun:
        # للكتاب is ل + الكتاب, and للغة may be ل + اللغة.
        drops_alif = after_lam and host.startswith("ل") and kind != VERB
        return ["ا" + host, ARTICLE + host, host] if drops_alif else [host]
    stem, last = host[:-1], host[-1]
    if not stem:
        return [host]
    if last == "ت" and kind in (NOUN, ADJECTIVE):
        return [host, stem + "ة"] if stem.endswith("ا") else [stem + "ة", host]
    if last == "ا" and kind in (NOUN, ADJECTIVE, VERB):
        return [host, stem + "ى"] if host.endswith("نا") else [stem + "ى", host]
    if last in "ئؤ" and stem.endswith(("ا", "و")):
        return [stem + "ء", host]
    if last == "و" and kind == VERB:
        return [host + "ا", host]
    return [host]


def learn_spellings(tokens: Iterable[Token]) -> Spellings:
    """Words inside multiword tokens show the treebank's way; the others are mended from lemmas."""
    votes: dict[str, Counter[str]] = {}
    frequencies: Counter[str] = Counter()
    split_off: set[str] = set()
    alifs: dict[str, Counter[str]] = {}
    for token in tokens:
        for word in token.words:
            if not is_arabic(word.form):
                continue
            kind = word_class(tag_of(word))
            spelling = _mend(word, kind)
            if len(token.words) > 1 and not is_vocalised(word.form):
                spelling = word.form
                split_off.add(spelling)
            frequencies[f"{kind} {lookup_key(spelling)}"] += 1
            stem = _split_article(spelling, kind)[1]
            if stem.startswith(_ALIFS) and f"{kind} {lookup_key(stem)}" not in votes:
                alifs.setdefault(_shape(stem, kind), Counter())[stem[0]] += 1
            for variant in dict.fromkeys((spelling, stem)):
                votes.setdefault(f"{kind} {lookup_key(variant)}", Counter())[variant] += 1
    return Spellings(
        {
            key: (
                1 + frequencies[key],
                tuple(sorted(seen, key=lambda s: (s not in split_off, -seen[s]))),
            )
            for key, seen in votes.items()
        },
        {shape: seen.most_common(1)[0][0] for shape, seen in alifs.items()},
    )


def _mend(word: Row, kind: str) -> str:
    article, stem = _split_article(plain(word.form), kind)
    if word.lemma and is_vocalised(word.lemma):
        lemma = plain(word.lemma)
        if loose(lemma).startswith(ARTICLE) and not stem.startswith(ARTICLE):
            # التزام and الذي only look as if they had the article.
            article, stem = "", article + stem
        if stem.startswith("ا") and len(stem) > 1:
            # An alif that the lemma lacks is that of a plural or a first person: أجهزة, أكتب.
            stem = (lemma[0] if lemma.startswith(_ALIFS) else "أ") + stem[1:]
        if stem.endswith("ى") and lemma.endswith("ي"):
            stem = stem[:-1] + "ي"
    return article + stem


def _split_article(word: str, kind: str) -> tuple[str, str]:
    if kind != VERB and word.startswith(ARTICLE) and len(word) > 3:
        return ARTICLE, word[2:]
    return "", word


def _shape(stem: str, kind: str) -> str:
    return f"{kind} {re.sub('[^اتة]', '*', loose(stem[:6]))}"
