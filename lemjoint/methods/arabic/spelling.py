"""The spellings of a word that count as one: with or without diacritics, tatweel and hamza."""

import re
import unicodedata
from collections.abc import Iterable

ARTICLE = "ال"
SHADDA = "\u0651"
TATWEEL = "\u0640"
SHORT_VOWELS = {"\u064e": "a", "\u0650": "i", "\u064f": "u"}

_LETTERS = "\u0621-\u063f\u0641-\u064a\u0671-\u06d3"
_SHAPED_LETTERS = "\ufb50-\ufbb1\ufe80-\ufefc"
# Tatweel, vowel and Quranic signs, and the invisible joiners and direction marks.
_MARKS = "\u0610-\u061a\u061c\u0640\u064b-\u065f\u0670\u06d6-\u06ed\u200b-\u200f"

_has_letter = re.compile(f"[{_LETTERS}{_SHAPED_LETTERS}]").search
_has_extras = re.compile(f"[{_MARKS}{_SHAPED_LETTERS}\u0671]").search
_has_vowel = re.compile(f"[{''.join(SHORT_VOWELS)}]").search
_only_letters = re.compile(f"[{_LETTERS}]+").fullmatch
_MARK = re.compile(f"[{_MARKS}]")
_SHAPED = re.compile(f"[{_SHAPED_LETTERS}]")


def is_arabic(text: str) -> bool:
    """Whether there is an Arabic letter. Digits, punctuation and other scripts have none."""
    return _has_letter(text) is not None


def is_all_letters(text: str) -> bool:
    return _only_letters(text) is not None


def is_vocalised(text: str) -> bool:
    return _has_vowel(text) is not None


def plain(text: str) -> str:
    """An Arabic word in plain letters. Any other text is left alone, so none becomes empty."""
    if not _has_extras(text) or not _has_letter(text):
        return text
    unshaped = _SHAPED.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return _MARK.sub("", unshaped).replace("ٱ", "ا")


def plain_words(words: Iterable[str]) -> list[str]:
    """`plain` of each, without a call for the many that are plain already."""
    return [plain(word) if _has_extras(word) else word for word in words]


def loose(letters: str) -> str:
    """Merge the letters that writers confuse: the four alifs, and ى with ي. Keeps the length."""
    return letters.replace("أ", "ا").replace("إ", "ا").replace("آ", "ا").replace("ى", "ي")


def lookup_key(text: str) -> str:
    return loose(plain(text))


def syllables(word: str) -> list[tuple[str, str]]:
    """Each letter of a word, with the marks that follow it."""
    found: list[tuple[str, str]] = []
    for character in word.replace(TATWEEL, ""):
        if found and _MARK.match(character):
            found[-1] = (found[-1][0], found[-1][1] + character)
        else:
            found.append((character, ""))
    return found
