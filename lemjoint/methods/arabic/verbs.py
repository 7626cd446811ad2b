"""A verb's four stems, worked out from its lemma. Stems are written as in `sounds`."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from lemjoint.methods.arabic.spelling import SHADDA, SHORT_VOWELS, syllables


class Stems(NamedTuple):
    """A present stem starts with the vowel of its prefix. ا stands for a hollow radical."""

    past: str
    present: str
    past_passive: str
    present_passive: str


class Verb(NamedTuple):
    measure: str
    stems: Stems
    # The last radical, if it is weak: the stems then end in the vowel before it.
    glide: str | None
    doubled: bool


# Each measure: its letters, with doubled ones twice, and its stems, in which digits are radicals
# and p and v are the vowels that only measure I chooses freely. Where two fit, the first is usual.
_MEASURES = [
    (name, re.compile(letters.replace("C", "([^اى])").replace("W", "(.)")), Stems(*stems.split()))
    for name, letters, stems in [
        ("I", "CWW", "1a2p3 a12v3 1u2i3 u12a3"),
        ("II", r"CC(\2)W", "1a23a4 u1a23i4 1u23i4 u1a23a4"),
        ("IV", "ءCWW", "ءa12a3 u12i3 ءu12i3 u12a3"),
        ("IV", "(ء)اCW", "ءa12a3 u12i3 ءu12i3 u12a3"),
        ("III", "CاCW", "1A2a3 u1A2i3 1U2i3 u1A2a3"),
        ("quadriliteral", "CCCW", "1a23a4 u1a23i4 1u23i4 u1a23a4"),
        ("V", "تCCCW", "تa1a23a4 aتa1a23a4 تu1u23i4 uتa1a23a4"),
        ("VI", "تCاCW", "تa1A2a3 aتa1A2a3 تu1U2i3 uتa1A2a3"),
        # Also VII and IX: the first two letters are whichever cluster the measure makes.
        ("VIII", "اCCWW", "i12a3a4 a12a3i4 u12u3i4 u12a3a4"),
        ("X", "اCCCWW", "i12a34a5 a12a34i5 u12u34i5 u12a34a5"),
    ]
]
_NEVER_CONTRACTED = ("II", "V", "quadriliteral")
_GUTTURALS = "ءهعحغخ"
_HAMZAS = str.maketrans({"أ": "ء", "إ": "ء", "ؤ": "ء", "ئ": "ء", "آ": "ءا", "ٱ": "ا"})
# Verbs that lose their hamza, or that hide a radical.
_IRREGULAR = {
    "رءى": Verb("I", Stems("رaءa", "aرa", "رuءi", "uرa"), "ي", False),
    "ءرى": Verb("IV", Stems("ءaرa", "uرi", "ءuرi", "uرa"), "ي", False),
    "استحى": Verb("X", Stems("iستaحa", "aستaحi", "uستuحi", "uستaحa"), "ي", False),
}


def readings(lemma: str) -> Iterator[Verb]:
    """Each verb that the lemma could be, the most usual first."""
    letters = "".join(
        letter * (2 if SHADDA in marks else 1) for letter, marks in syllables(lemma)
    ).translate(_HAMZAS)
    if letters in _IRREGULAR:
        yield _IRREGULAR[letters]
    if len(letters) == 2:
        letters += letters[-1]
    for measure, pattern, stems in _MEASURES:
        if match := pattern.fullmatch(letters):
            radicals = "".join(match.groups())
            choices = _simple_stems(radicals, stems, lemma) if measure == "I" else [stems]
            yield from (_fill(measure, choice, radicals) for choice in choices)


def _simple_stems(radicals: str, stems: Stems, lemma: str) -> Iterator[Stems]:
    """Measure I, with each vowel of the present, and with or without a first radical و."""
    first, middle, last = list(radicals)
    marks = syllables(lemma)[1][1]
    past = "i" if last == "ي" else next((SHORT_VOWELS[m] for m in marks if m in SHORT_VOWELS), "a")
    assimilated = first == "و" and middle != last
    if last == "ا" or past == "u":
        usual = "u"
    elif assimilated and last in "ىي":
        usual = "i"
    elif past == "i" or middle in _GUTTURALS or last in _GUTTURALS:
        usual = "a"
    else:
        usual = "i"
    for present in ["a2v3"] * assimilated + [stems.present]:
        for vowel in dict.fromkeys(usual + "aiu"):
            # A hollow verb's short past has the u of its present, or else i: قُلت, بِعت, خِفت.
            theme = past if middle != "ا" else "u" if vowel == "u" else "i"
            yield stems._replace(
                past=stems.past.replace("p", theme), present=present.replace("v", vowel)
            )


def _fill(measure: str, stems: Stems, radicals: str) -> Verb:
    last = radicals[-1]
    glide = None
    if last in "اىي" or (last == "و" and measure == "I"):
        glide = "و" if last in "او" and measure == "I" else "ي"
    table = {ord(str(number)): letter for number, letter in enumerate(radicals, start=1)}
    filled = Stems(*(stem[: -1 if glide else None].translate(table) for stem in stems))
    doubled = not glide and last == radicals[-2] and measure not in _NEVER_CONTRACTED
    return Verb(measure, filled, glide, doubled)
