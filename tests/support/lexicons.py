"""Small lexicons, and what they say of a word."""

from functools import cache

from lemjoint.base.model_data import ModelData
from lemjoint.corpus.choices import Choices
from lemjoint.kernels.alphabet import learn_alphabet
from lemjoint.kernels.strings import decode
from lemjoint.lexicons.lexicon import load_lexicons, save_lexicons
from lemjoint.lexicons.listing import fold_words
from lemjoint.lexicons.lookup import look_up
from lemjoint.lexicons.readings import AS_TYPED, ROOT, tell
from lemjoint.lexicons.sources import read_lexicon

AFFIXES = """SET UTF-8
SFX S Y 2
SFX S 0 s [^o]
SFX S 0 es o
SFX D Y 1
SFX D 0 ed .
PFX U Y 1
PFX U 0 un .
"""
WORDS = "5\ntomato/S\nlock/SDU\nround/SD\nhorse/S\nwalk/SD\n"


@cache
def alphabet():
    return learn_alphabet({("aж", "aж")}, False)


def lexicon_of(source, pairs=(), encoding=None):
    """As it comes back from a model file."""
    data = ModelData()
    save_lexicons((read_lexicon(str(source), alphabet(), pairs, Choices(encoding=encoding)),), data)
    return load_lexicons(data)[0]


def lemmas(lexicon, word, guess=AS_TYPED, variant=ROOT):
    readings = look_up(lexicon, fold_words(alphabet(), [word]))
    found = zip(decode(readings.lemmas), readings.records, strict=True)
    return {lemma for lemma, r in found if (r["guess"], r["variant"]) == (guess, variant)}


def said(lexicon, word):
    lines = tell(lexicon, look_up(lexicon, fold_words(alphabet(), [word])))
    return {line.removeprefix(f"{lexicon.facts.source}: ") for line in lines}


def write_sources(folder):
    """A Hunspell dictionary, a table and a list of counts."""
    files = {
        "small.aff": AFFIXES,
        "small.dic": WORDS,
        "table.tsv": "swim\tswam\tV;PST\nox\toxen\tN;PL\nround\trounds\tN;PL\nround\tround\tN;SG\n",
        "counts.tsv": "round\t90\nrounds\t50\nrounded\t40\nwalk\t30\nwalked\t20\nwalks\t9\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    return [str(folder / name) for name in list(files)[1:]]
