"""How far our reading of a Hunspell dictionary agrees with `hunspell -m`, on a treebank's words.

Compounds are left out: Hunspell joins them by its flags, and we by a looser rule of our own.
"""

import argparse
import os
import re
import subprocess
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from benchmarks.shared.measuring import print_table
from lemjoint.base.casing import fold, looks_turkic
from lemjoint.corpus.conllu import read_sentences
from lemjoint.kernels.alphabet import learn_alphabet
from lemjoint.kernels.ragged import owners_of
from lemjoint.kernels.strings import decode
from lemjoint.lexicons.lexicon import CASING
from lemjoint.lexicons.listing import fold_words
from lemjoint.lexicons.lookup import look_up
from lemjoint.lexicons.readings import AS_TYPED, ROOT
from lemjoint.lexicons.sources import read_lexicon

DICTIONARIES = {
    "hu": "hu_HU",
    "cs": "cs_CZ",
    "de": "de_DE",
    "ru": "ru_RU",
    "es": "es_ES",
    "tr": "tr_TR",
    "en": "en_US",
}
Stems = dict[str, set[str]]


class Agreement(NamedTuple):
    words: int
    same_verdict: float  # percent: both find stems, or neither does
    same_stems: float


def their_stems(dictionary: str, words: list[str]) -> Stems:
    done = subprocess.run(
        ["hunspell", "-d", dictionary, "-i", "UTF-8", "-m"],
        input="\n".join(words).encode(),
        env=os.environ | {"LC_ALL": "C.UTF-8"},
        capture_output=True,
        check=True,
    )
    stems: Stems = defaultdict(set)
    for line in done.stdout.decode(errors="replace").splitlines():
        if " pa:" not in line:
            stems[line.partition(" ")[0]].update(re.findall(r"st:(\S+)", line)[:1])
    return stems


def our_stems(dictionary: str, words: list[str]) -> Stems:
    """Of words in small letters. As Hunspell does, this leaves out stems that have capitals."""
    alphabet = learn_alphabet({(word, word) for word in words}, looks_turkic(words))
    lexicon = read_lexicon(f"hunspell:{dictionary}", alphabet, [])
    readings = look_up(lexicon, fold_words(alphabet, words))
    stems: Stems = defaultdict(set)
    found = owners_of(readings.offsets), decode(readings.lemmas), readings.records
    for word, stem, record in zip(*found, strict=True):
        is_small = lexicon.stems.entries[record["entry"], CASING] == 0
        if is_small and record["guess"] == AS_TYPED and record["variant"] == ROOT:
            stems[words[word]].add(stem)
    return stems


def compare(dictionary: str, treebank: Path, step: int = 1) -> Agreement:
    forms = {form for sentence in read_sentences(treebank) for form in sentence.forms}
    words = sorted(form for form in forms if form.isalpha() and form.islower())[::step]
    ours, theirs = our_stems(dictionary, words), their_stems(dictionary, words)
    turkic = looks_turkic(words)
    pairs = [(ours[word], {fold(stem, turkic) for stem in theirs[word]}) for word in words]
    verdicts = sum(bool(one) == bool(other) for one, other in pairs)
    stems = sum(one == other for one, other in pairs)
    return Agreement(len(words), 100 * verdicts / len(words), 100 * stems / len(words))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", type=Path)
    treebanks = parser.parse_args().treebanks
    rows = (
        [name, *compare(name, treebanks / language / "train.conllu")]
        for language, name in DICTIONARIES.items()
    )
    print_table(["", "Distinct words", "Same verdict, %", "Same stems, %"], rows)


if __name__ == "__main__":
    main()
