"""Vowel harmony: how what precedes a suffix decides its spelling."""

VOWELS = "aıoueəiöü"
CONSONANTS = "bcçdfgğhxjkqlmnprsştvwyz"

# A context is twice the class of the last vowel, plus 1 if the last letter is that vowel.
CONTEXTS = 8
OTHER_ROUNDING = [4, 5, 6, 7, 0, 1, 2, 3]
_CLASS = {"a": 0, "ı": 0, "e": 1, "ə": 1, "i": 1, "o": 2, "u": 2, "ö": 3, "ü": 3}
_SPELLINGS = [str.maketrans("AIQ", letters) for letters in ("aıq", "əik", "auq", "əük")]


def context_of(text: str, before: int = -1) -> int:
    """The context after this text. Without a vowel it keeps the class of `before`, or is -1."""
    to_vowel = text.rstrip(CONSONANTS)
    vowel_class = _CLASS.get(to_vowel[-1:])
    if vowel_class is None:
        return before if before < 0 else before & ~1
    return 2 * vowel_class + (len(to_vowel) == len(text))


def ends_in_vowel(context: int) -> bool:
    return bool(context & 1)


def spell(shape: str, context: int) -> str:
    """A shape's letters in a context. Each of its vowels agrees with the one before."""
    letters = ""
    for letter in shape:
        letters += letter.translate(_SPELLINGS[context // 2])
        context = context_of(letters[-1], context)
    return letters


def syllables(word: str) -> int:
    return sum(letter in VOWELS for letter in word)
