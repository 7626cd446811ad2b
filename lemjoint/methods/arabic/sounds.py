"""From sounds to letters.

A word's sounds are its consonants as Arabic letters, with every hamza as ء and a doubled
consonant twice, and its vowels as a, i, u (short) and A, I, U (long). Y is the A written ى.
"""

import re

_VOWELS = "aiuAIUY"
_LETTERS = str.maketrans({"a": "", "i": "", "u": "", "A": "ا", "I": "ي", "U": "و", "Y": "ى"})
_DOUBLED = re.compile(f"([^{_VOWELS}])\\1")
_CONSONANT = f"(?=[^{_VOWELS}])"
# In order: two hamzas in one syllable, a glide after the wrong vowel, and ى after ي.
_SOUND_CHANGES = [
    (re.compile(pattern), result)
    for pattern, result in [
        (f"^ءaء{_CONSONANT}(?!ء)", "ءA"),
        (f"uي{_CONSONANT}(?!ي)", "U"),
        (f"iو{_CONSONANT}(?!و)", "I"),
        ("يY", "يA"),
    ]
]


def spell(sounds: str) -> list[str]:
    """The unvocalised spellings: one, or two where usage differs on the seat of a hamza."""
    for pattern, result in _SOUND_CHANGES:
        sounds = pattern.sub(result, sounds)
    sounds = _DOUBLED.sub(r"\1", sounds)
    spellings = [sounds]
    if "ء" in sounds:
        spellings = [_seat_hamzas(sounds, older) for older in (False, True)]
    # A word that starts with a vowel starts with a bare alif.
    start = "ا" if sounds[0] in _VOWELS else ""
    return list(dict.fromkeys(start + s.replace("أA", "آ").translate(_LETTERS) for s in spellings))


def _seat_hamzas(sounds: str, older: bool) -> str:
    return re.sub("ء", lambda at: _seat(sounds[: at.start()], sounds[at.end() :], older), sounds)


def _seat(head: str, tail: str, older: bool) -> str:
    """The letter that carries a hamza: i beats u, and u beats a, on either side of it."""
    before, after = head[-1:], tail[:1]
    if not head:
        return "إ" if after in ("i", "I") else "أ"
    if tail in ("", "a", "i", "u"):
        return {"a": "أ", "i": "ئ", "u": "ؤ"}.get(before, "ء")
    if before in "iIي" or after in "iI":
        return "ئ"
    if older and head == "ءu" and after not in _VOWELS:
        return "و"
    if older and after == "U" and before in "aA":
        return "أ" if before == "a" else "ء"
    if before in "Uو" or (before == "A" and after in "aAY"):
        return "ء"
    return "ؤ" if before == "u" or after in "uU" else "أ"
