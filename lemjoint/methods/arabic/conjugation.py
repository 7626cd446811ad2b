"""The forms of verbs, sound and weak, as they are written without vowels."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from lemjoint.methods.arabic.sounds import spell
from lemjoint.methods.arabic.spelling import SHORT_VOWELS, plain, syllables
from lemjoint.methods.arabic.verbs import Verb, readings


class VerbForm(NamedTuple):
    form: str
    # past, present, subjunctive, jussive or imperative
    mood: str
    passive: bool
    # Person, gender where it is marked, and number: 3fs, 2d, 1p.
    person: str

    @property
    def tag(self) -> str:
        if self.mood == "imperative":
            return "IMPV"
        return "P" * self.passive + ("PSTV" if self.mood == "past" else "PRSV")


# The past's ending; the present's prefix; the endings of the present, subjunctive and jussive.
_PERSONS = {
    "1s": ("تu", "ء", "u", "a", ""),
    "1p": ("نA", "ن", "u", "a", ""),
    "2ms": ("تa", "ت", "u", "a", ""),
    "2fs": ("تi", "ت", "Iنa", "I", "I"),
    "2d": ("تuمA", "ت", "Aنi", "A", "A"),
    "2mp": ("تuم", "ت", "Uنa", "Uا", "Uا"),
    "2fp": ("تuننa", "ت", "نa", "نa", "نa"),
    "3ms": ("a", "ي", "u", "a", ""),
    "3fs": ("aت", "ت", "u", "a", ""),
    "3md": ("A", "ي", "Aنi", "A", "A"),
    "3fd": ("aتA", "ت", "Aنi", "A", "A"),
    "3mp": ("Uا", "ي", "Uنa", "Uا", "Uا"),
    "3fp": ("نa", "ي", "نa", "نa", "نa"),
}
_MOODS = ("present", "subjunctive", "jussive")
_VOWELS = tuple("aiuAIU")
_HOLLOW = re.compile("([aiu]?)ا([aiu])")
_DOUBLED = re.compile(r"([aiuAU]?)(.)([aiu])\2$")
# The imperatives of أخذ, أكل and أمر drop the hamza.
_SHORT_IMPERATIVES = re.compile("^ء(?=خ.ذ|ك.ل|م.ر)")


def conjugate(lemma: str, present: str | None = None) -> Iterator[VerbForm]:
    """All forms of a verb. `present` (يقول) settles what the lemma leaves open."""
    if plain(lemma) == "ليس":
        for person, (ending, *_) in _PERSONS.items():
            stem = "لaيس" if ending.startswith(_VOWELS) else "لaس"
            yield VerbForm(spell(stem + ending)[0], "past", False, person)
        return
    verb = _choose_reading(lemma, present)
    stems = verb.stems
    for person, (past_ending, prefix, *endings) in _PERSONS.items():
        sounds: list[tuple[list[str], str, bool]] = []
        for passive, past, stem in [(False, *stems[:2]), (True, *stems[2:])]:
            sounds.append((_join(verb, past, past_ending, past=True), "past", passive))
            for mood, ending in zip(_MOODS, endings, strict=True):
                sounds.append((_join(verb, prefix + stem, ending), mood, passive))
        if person.startswith("2"):
            jussives = _join(verb, stems.present, endings[-1])
            sounds.append(([_imperative(verb, word) for word in jussives], "imperative", False))
        for words, mood, passive in sounds:
            for word in words:
                yield from (VerbForm(form, mood, passive, person) for form in spell(word))


def _choose_reading(lemma: str, present: str | None) -> Verb:
    verbs = list(readings(lemma))
    if not verbs:
        raise ValueError(f"{lemma} is not the third person masculine past of any verb pattern")
    if present is None:
        if verbs[0].measure == "I" and "ا" in verbs[0].stems.past:
            raise ValueError(f"the hollow verb {lemma} needs its present in the third column")
        return verbs[0]
    fitting = [v for v in verbs if plain(present) in spell(_join(v, "ي" + v.stems.present, "u")[0])]
    if not fitting:
        raise ValueError(f"{present} is not a present of {lemma}; is a shadda missing?")
    marks = "".join(marks for _, marks in syllables(present)[-2:-1])
    vowels = [SHORT_VOWELS[mark] for mark in marks if mark in SHORT_VOWELS]
    return next((verb for verb in fitting if verb.stems.present[-2] in vowels), fitting[0])


def _join(verb: Verb, stem: str, ending: str, past: bool = False) -> list[str]:
    """A stem with its ending. Only a doubled verb's jussive has two results: يمدّ and يمدد."""
    open_syllable = ending.startswith(_VOWELS)
    if verb.glide:
        return [_join_defective(stem, verb.glide, ending, past)]
    if hollow := _HOLLOW.search(stem):
        before, vowel = hollow.groups()
        if before == "a" and (open_syllable or verb.measure != "I"):
            vowel = "a"
        return [_HOLLOW.sub(vowel.upper() if open_syllable else vowel, stem) + ending]
    if verb.doubled and (open_syllable or not ending):
        contracted = _DOUBLED.sub(lambda end: (end[1] or end[3]) + end[2] * 2, stem)
        return [contracted + ending] if ending else [contracted + "a", stem]
    return [stem + ending]


def _join_defective(stem: str, glide: str, ending: str, past: bool) -> str:
    base, vowel = stem[:-1], stem[-1]
    if not (past and vowel == "a"):
        glide = "و" if vowel == "u" else "ي"
    if not ending:
        return stem
    if ending[0] in "UI":
        merged = {"U": "aو", "I": "aي"}[ending[0]] if vowel == "a" else ending[0]
        return base + merged + ending[1:]
    if vowel == "a" and ending in ("a", "u"):
        return base + ("A" if glide == "و" else "Y")
    if vowel == "a" and ending.startswith("aت"):
        return base + ending
    if vowel != "a" and (ending == "u" or not ending.startswith(_VOWELS)):
        return base + vowel.upper() + ending.removeprefix("u")
    return stem + glide + ending


def _imperative(verb: Verb, jussive: str) -> str:
    """The jussive without its prefix, and with a helping vowel before two consonants."""
    rest = jussive[1:]
    if verb.measure == "IV":
        return "ءa" + rest
    rest = _SHORT_IMPERATIVES.sub("", rest)
    return rest if rest[1:].startswith(_VOWELS) else "i" + rest
