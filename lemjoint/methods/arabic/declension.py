"""The forms of nouns and adjectives, as they are written without vowels."""

from collections.abc import Iterator, Sequence

from lemjoint.methods.arabic.spelling import plain

# Each class with the tags of its forms. The first is the lemma's own.
CLASSES = {
    "SMN_PMN": ("SMN", "SFN", "DMN", "DFN", "PMN", "PFN"),
    "SMN_PFN": ("SMN", "DMN", "PFN"),
    "SFN_PFN": ("SFN", "DFN", "PFN"),
    "SMN_PIN": ("SMN", "DMN", "PIN"),
    "SFN_PIN": ("SFN", "DFN", "PIN"),
    "FWN_PFN": ("FWN", "DMN", "PFN"),
    "SMAJ_PMAJ": ("SMAJ", "SFAJ", "DMAJ", "DFAJ", "PMAJ", "PFAJ"),
    "SMAJ_PMAJ_PIAJ": ("SMAJ", "SFAJ", "DMAJ", "DFAJ", "PMAJ", "PFAJ", "PIAJ"),
    "SMAJ_PIAJ": ("SMAJ", "SFAJ", "DMAJ", "DFAJ", "PIAJ"),
    "ORD": ("SMAJ", "SFAJ", "DMAJ", "DFAJ", "PMAJ", "PFAJ"),
    "CMP": ("CMPAJ", "DMAJ"),
}
# Nominative and oblique, then the same before a possessor.
_DUAL = ("ان", "ين", "ا", "ي")
_MASCULINE_PLURAL = ("ون", "ين", "و", "ي")
_KASRA, _KASRATAN = "\u0650", "\u064d"


def decline(
    lemma: str, kind: str, plurals: Sequence[str] = (), feminine: str | None = None
) -> Iterator[tuple[str, str]]:
    """The (form, tag) pairs of a lemma. `feminine` replaces the regular one in ة."""
    tags = CLASSES[kind]
    broken = "PIN" if kind.endswith("N") else "PIAJ"
    if broken in tags and not plurals:
        raise ValueError(f"the class {kind} needs its broken plurals in the third column")
    if plurals and broken not in tags and kind not in ("CMP", "ORD"):
        raise ValueError(f"the class {kind} has no broken plural")
    word, weak = _stem(lemma)
    if tags[0] == "SFN":
        feminine = word
    elif feminine:
        feminine = plain(feminine)
        if kind == "CMP":
            tags += ("SFAJ", "DFAJ", "PFAJ")
    else:
        feminine = _regular_feminine(word)
    for tag in tags:
        match tag[:2]:
            case "SM" | "FW" | "CM":
                forms = _case_forms(word, weak, nunated=kind != "CMP")
            case "SF":
                forms = _case_forms(feminine)
            case "DM":
                forms = [_attach(word, ending) for ending in _DUAL]
            case "DF":
                forms = [_attach(_feminine_stem(feminine), ending) for ending in _DUAL]
            case "PM":
                stem = word[:-1] if weak or word.endswith("ى") else word
                forms = [_attach(stem, ending) for ending in _MASCULINE_PLURAL]
            case "PF":
                has_feminine = "D" + tag[1:] in tags
                forms = [_feminine_plural(feminine) if has_feminine else _sound_plural(word)]
            case _:
                forms = []
        yield from ((form, tag) for form in forms)
    for plural in plurals:
        yield from ((form, broken) for form in _case_forms(*_stem(plural)))


def _stem(lemma: str) -> tuple[str, bool]:
    """The letters, and whether they end in a ي that drops (قاضٍ) rather than a doubled one."""
    if lemma.endswith(_KASRATAN):
        return plain(lemma) + "ي", True
    return plain(lemma), lemma.endswith(_KASRA + "ي")


def _case_forms(word: str, weak: bool = False, nunated: bool = True) -> list[str]:
    """The word, its indefinite accusative, and its spellings before a suffix."""
    if word.endswith("ة"):
        return [word, word[:-1] + "ت"]
    if word.endswith("ى"):
        return [word, word[:-1] + "ا"]
    if word.endswith("اء"):
        return [word, word[:-1] + "ؤ", word[:-1] + "ئ"]
    if word.endswith(("ا", "أ")) or not nunated:
        return [word]
    return [word, _attach(word, "ا"), *([word[:-1]] if weak else [])]


def _attach(stem: str, ending: str) -> str:
    """Join an ending, respelling a last letter that may stand only at the end of a word."""
    if stem.endswith("ى"):
        return stem[:-1] + "ي" + ending
    if stem.endswith("أ") and ending.startswith("ا"):
        return stem[:-1] + "آ" + ending[1:]
    if stem.endswith("ء") and (stem[-2:-1] not in "ادذرزو" or ending.startswith("ي")):
        return stem[:-1] + "ئ" + ending
    return stem + ending


def _regular_feminine(word: str) -> str:
    return word[:-1] + "اة" if word.endswith("ى") else _attach(word, "ة")


def _feminine_stem(word: str) -> str:
    if word.endswith("ة"):
        return word[:-1] + "ت"
    return word[:-1] + "و" if word.endswith("اء") else word


def _feminine_plural(word: str) -> str:
    if word.endswith("اة"):
        return word[:-2] + "يات"
    return _sound_plural(word[:-1] if word.endswith("ة") else _feminine_stem(word))


def _sound_plural(stem: str) -> str:
    return _attach(stem.removesuffix("ا"), "ات")
