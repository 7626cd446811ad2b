"""How far our reading of Hunspell's dictionaries agrees with `hunspell -m`.

The first table compares stems on the benchmarks' treebanks. Compounds are left out of it: Hunspell
joins them by its flags, and we by a looser rule of our own.

The second has every installed dictionary of the languages that `build` knows. It says how many of
the words that Hunspell analyses we find too. The words never come from the dictionary itself.
"""

import argparse
import gettext
import os
import random
import re
import statistics
import subprocess
import sys
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import regex

from benchmarks.shared.measuring import print_table
from benchmarks.shared.resources import DICTIONARIES
from lemjoint.base.casing import compose, fold, looks_turkic
from lemjoint.base.errors import LemjointError
from lemjoint.corpus.affix_files import find_files
from lemjoint.corpus.conllu import read_sentences
from lemjoint.corpus.ud.catalogue import Language, languages
from lemjoint.kernels.alphabet import learn_alphabet
from lemjoint.kernels.ragged import owners_of
from lemjoint.kernels.strings import decode
from lemjoint.lexicons.lexicon import CASING
from lemjoint.lexicons.listing import fold_words
from lemjoint.lexicons.lookup import look_up
from lemjoint.lexicons.packages import wordfreq_words
from lemjoint.lexicons.readings import AS_TYPED, ROOT
from lemjoint.lexicons.sources import read_lexicon

# `build` does not use this one, as the treebank's lemmas are morphemes joined by "+".
_OTHER_DICTIONARIES = {"ko": "ko_KR"}
_SAMPLE, _COMMONEST = 1_000, 30_000
_WORD = regex.compile(r"\p{L}[\p{L}\p{M}]+")
_TRANSLATIONS = Path("/usr/share/locale")


class Analyses(NamedTuple):
    # Of each word that is found as it is typed, and not as a compound.
    stems: dict[str, set[str]]
    # The words that are found in any way.
    found: set[str]


class Agreement(NamedTuple):
    words: int
    same_verdict: float  # percent: both find stems, or neither does
    same_stems: float


class Coverage(NamedTuple):
    words: int  # that Hunspell analyses
    found: float  # percent of those
    simple_words: int  # that it analyses as no compound
    with_stem: float  # percent of those, to which we give one of its stems


def their_analyses(dictionary: str, words: list[str]) -> Analyses:
    done = subprocess.run(
        ["hunspell", "-d", dictionary, "-i", "UTF-8", "-m"],
        input="\n".join(words).encode(),
        env=os.environ | {"LC_ALL": "C.UTF-8"},
        capture_output=True,
        check=True,
    )
    stems: dict[str, set[str]] = defaultdict(set)
    found, turkic = set(), looks_turkic(words)
    for line in done.stdout.decode(errors="replace").splitlines():
        word, _, analysis = line.partition(" ")
        if analysis.strip():
            found.add(word)
        if " pa:" not in line and (stem := re.search(r"st:(\S+)", line)):
            stems[word].add(fold(compose(stem[1]), turkic))
    # The program cuts a word at what it takes for no letter, such as a Hindi vowel sign.
    return Analyses({word: stems[word] for word in words}, found.intersection(words))


def our_analyses(dictionary: str, words: list[str], any_case: bool = False) -> Analyses:
    """Of words in small letters. Hunspell gives those no stems that have capitals."""
    alphabet = learn_alphabet({(word, word) for word in words}, looks_turkic(words))
    lexicon = read_lexicon(f"hunspell:{dictionary}", alphabet, [])
    readings = look_up(lexicon, fold_words(alphabet, words))
    stems: dict[str, set[str]] = defaultdict(set)
    owners = [words[number] for number in owners_of(readings.offsets)]
    for word, stem, record in zip(owners, decode(readings.lemmas), readings.records, strict=True):
        is_small = lexicon.stems.entries[record["entry"], CASING] == 0
        if (is_small or any_case) and record["guess"] == AS_TYPED and record["variant"] == ROOT:
            stems[word].add(stem)
    return Analyses(stems, set(owners))


def compare(dictionary: str, treebank: Path, step: int = 1) -> Agreement:
    forms = {form for sentence in read_sentences(treebank) for form in sentence.forms}
    words = sorted(form for form in forms if form.isalpha() and form.islower())[::step]
    ours, theirs = our_analyses(dictionary, words), their_analyses(dictionary, words)
    pairs = [(ours.stems[word], theirs.stems[word]) for word in words]
    verdicts = sum(bool(one) == bool(other) for one, other in pairs)
    stems = sum(one == other for one, other in pairs)
    return Agreement(len(words), 100 * verdicts / len(words), 100 * stems / len(words))


def coverage(ours: Analyses, theirs: Analyses) -> Coverage:
    found = len(ours.found & theirs.found)
    shared = [bool(ours.stems[word] & stems) for word, stems in theirs.stems.items() if stems]
    return Coverage(
        len(theirs.found),
        100 * found / max(len(theirs.found), 1),
        len(shared),
        100 * sum(shared) / max(len(shared), 1),
    )


def outside_words(language: Language) -> tuple[str, list[str]]:
    """Where they come from, and a sample of words in small letters and the language's script."""
    lists = dict(source.split(":") for source in language.lexicons)
    words: Iterable[str]
    if "wordfreq" in lists:
        origin, words = "wordfreq", islice(wordfreq_words(lists["wordfreq"]), _COMMONEST)
    elif "simplemma" in lists:
        from simplemma.strategies.dictionaries import DefaultDictionaryFactory

        origin, words = "simplemma", DefaultDictionaryFactory().get_dictionary(lists["simplemma"])
    else:
        origin, words = "translations", _translated_words(language.code)
    small = sorted({word for word in words if word == word.lower() and _WORD.fullmatch(word)})
    scripts = [unicodedata.name(word[0], "?").split()[0] for word in small]
    usual = statistics.mode(scripts or [""])
    own = [word for word, script in zip(small, scripts, strict=True) if script == usual]
    return origin, random.Random(0).sample(own, min(_SAMPLE, len(own)))


def _translated_words(code: str) -> Iterator[str]:
    """Those of the installed programs' messages, less the English ones that they translate."""
    for path in (_TRANSLATIONS / code).glob("LC_MESSAGES/*.mo"):
        with path.open("rb") as file:
            messages = vars(gettext.GNUTranslations(file))["_catalog"]
        for english, translated in messages.items():
            yield from set(_WORD.findall(compose(translated))) - set(_WORD.findall(str(english)))


def installed_dictionaries() -> Iterator[tuple[str, Language]]:
    for code, language in languages().items():
        lists = dict(source.split(":") for source in language.lexicons)
        if name := lists.get("hunspell") or _OTHER_DICTIONARIES.get(code):
            try:
                find_files(name)
            except LemjointError:
                print(f"{name} is not installed.", file=sys.stderr)
            else:
                yield name, language


def _coverage_row(name: str, language: Language) -> list[object]:
    origin, words = outside_words(language)
    ours, theirs = our_analyses(name, words, any_case=True), their_analyses(name, words)
    return [name, origin, *coverage(ours, theirs)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", type=Path, nargs="?", help="without them, the second table")
    if treebanks := parser.parse_args().treebanks:
        rows = (
            [name, *compare(name, treebanks / language / "train.conllu")]
            for language, name in DICTIONARIES.items()
        )
        print_table(["", "Distinct words", "Same verdict, %", "Same stems, %"], rows)
    print_table(
        ["", "Words from", "Hunspell finds", "We find, %", "No compounds", "With its stem, %"],
        (_coverage_row(name, language) for name, language in installed_dictionaries()),
    )


if __name__ == "__main__":
    main()
