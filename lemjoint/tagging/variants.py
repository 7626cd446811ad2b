"""What Unicode offers several ways to type. `typography` picks among them for each model."""

import unicodedata

import regex

# Characters that only steer hyphenation, line breaks or direction.
INVISIBLE = regex.compile(
    r"[\xad\u034f\u061c\u200b\u200e\u200f\u202a-\u202e\u2060-\u2064\u2066-\u206f\ufeff]"
)
JOINERS = "\u200c\u200d"
# Joiners spell something in Persian, the Indic scripts and emoji, but not after these.
_UNJOINED = r"[\p{Latin}\p{Cyrillic}\p{Greek}\p{ASCII}]"
IDLE_JOINERS = regex.compile(rf"(?<={_UNJOINED})[{JOINERS}]+|^[{JOINERS}]+(?={_UNJOINED})")

APOSTROPHES = "'’‘‛´`ʼʻ′＇׳"
DOUBLE_QUOTES = '"“”„‟«»″＂״'
HYPHENS = "\u2010\u2011"
TATWEEL = "\u0640"

# A sign on its own, and what a treebank may write for it, likeliest first.
SIGN_VARIANTS = {
    "–": ("—", "-"),
    "—": ("–", "--", "-"),
    "―": ("—", "–", "--", "-"),
    "‒": ("–", "-"),
    "−": ("-", "–"),
    "…": ("...",),
    "‹": ("'",),
    "›": ("'",),
    "‚": ("'",),
}
# Letters that keyboards and fonts swap, and digraphs that only some languages count as letters.
LETTER_VARIANTS = {
    **dict(zip("şșţțيیكک", "șşțţیيکك", strict=True)),
    **{"æ": "ae", "œ": "oe", "ٱ": "ا"},
}

# Ligatures, the long s, presentation forms, wide and narrow forms, and "bold" letters.
_COMPATIBLE = regex.compile(
    r"[ĲĳſǄ-ǌǱ-ǳ\ufb00-\ufdef\ufe50-\ufe6b\ufe70-\ufefc\uff01-\uffee\U0001d400-\U0001d7ff]"
)
# In decomposed letters: vowel length, Cyrillic stress, the dots of ё, Hebrew and Arabic vowels.
_OPTIONAL_MARK = regex.compile(
    r"[aeiouyαιυ][\u0304\u0306]|[еи][\u0300]|е\u0308"
    r"|[\u0300\u0301\u0304\u0306\u0591-\u05c7\u0610-\u061a\u064b-\u065f\u0670\u06d6-\u06ed]"
)
# The letters after which a free-standing mark is such a one.
_BEARERS = {
    "\u0300\u0301": regex.compile("[аеёиіїоуыэюяєъ]", regex.IGNORECASE),
    "\u0304\u0306": regex.compile("[aeiouyæœāēīōūȳαιυ]", regex.IGNORECASE),
}

# Signs that play one part in a sentence, and the commonest of them. The first match wins.
_SIGN_CLASSES = {
    r"[?¿؟？;⁇⁈‽]": "?؟？",
    r"[!¡！‼⁉]": "!！.",
    r"[\p{SB=STerm}\p{SB=ATerm}]": ".。।!",
    r"[\p{Pi}\p{Pf}\"'`´„‚]": ('"', "“", "«", "``", "「", "'"),
    r"\p{Ps}": "([（「",
    r"\p{Pe}": ")]）」",
    r"\p{Pd}": "–—-",
    r"[%‰‱§#@]": "%$#+",
    r"\p{Sc}": "$€£¥%",
    r"\p{Sm}": "+=×<>%",
    r"[:;：；؛]": ":;：,",
    r"\p{P}": ",，،、.",
    # Emoji and other symbols are too unlike the signs above.
    r"\p{S}": "",
}
_FIRST_CLASS = regex.compile("|".join(f"({pattern})" for pattern in _SIGN_CLASSES))


def compatible(letter: str) -> str:
    """The plain letters of a ligature, a full-width letter or the like; else the letter itself."""
    plain = unicodedata.normalize("NFKC", letter) if _COMPATIBLE.match(letter) else letter
    return letter if " " in plain else plain


def has_optional_mark(letter: str) -> bool:
    """Whether this is a mark that many writers leave out, or a letter with one."""
    parts = unicodedata.normalize("NFD", letter.lower())
    return unicodedata.category(parts[-1]) == "Mn" and bool(_OPTIONAL_MARK.fullmatch(parts))


def may_bear(letter: str, mark: str) -> bool:
    """False where a mark that is optional elsewhere is part of the spelling, as in Yoruba."""
    return all(bearers.match(letter) for marks, bearers in _BEARERS.items() if mark in marks)


def kin_of(sign: str) -> list[str] | None:
    """The commonest signs of its class, after its twin of the other width. None for no sign."""
    found = _FIRST_CLASS.match(sign)
    if not (found and found.lastindex):
        return None
    wide = [chr(ord(sign) - ord("!") + ord("！"))] if sign.isascii() else []
    return [*wide, *list(_SIGN_CLASSES.values())[found.lastindex - 1]]
