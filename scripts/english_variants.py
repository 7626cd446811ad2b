"""Everyday English that a treebank lacks, made by rewriting tagged sentences.

A rewritten word keeps its annotation, so `She had gone` teaches that the `'d` of `She'd gone` is
`have`. A teacher could not label such text, since it has seen as little of it as the student.
"""

import random
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace
from fnmatch import fnmatchcase

from lemjoint.base.sentence import Row

Words = list[Row]
# For each form and Penn tag, its lemmas, the commonest first.
Lemmas = Mapping[tuple[str, str], Sequence[str]]

# The words as lemma/XPOS, the forms that they get, and how many sentences to make.
# `=` keeps a form, and a colon brings another lemma.
_CONTRACTIONS = [
    ("*/PRP have/VBD */VBN", "= 'd =", 250),
    ("*/PRP have/VBD */RB */VBN", "= 'd = =", 120),
    ("*/PRP have/VBD */RBR */VB", "= 'd = =", 10),
    ("*/PRP would/MD */VB", "= 'd =", 200),
    ("*/PRP would/MD */RB */VB", "= 'd = =", 80),
    ("*/PRP would/MD have/VB */VBN", "= 'd 've =", 40),
    ("*/PRP have/VBZ */VBN", "= 's =", 150),
    ("*/MD have/VB */VBN", "= 've =", 60),
    ("[csw]*ould/MD not/RB have/VB", "= n't 've", 40),
    ("will/MD not/RB", "sha:shall n't", 30),
    ("go/VBG to/TO", "gon na", 30),
    ("want/VBP to/TO", "wan na", 30),
    ("I/PRP do/VBP not/RB know/VB", "= du n no", 15),
    ("nothing/NN", "nothin'", 15),
    ("something/NN", "somethin'", 15),
]
# The treebank marks these as abbreviations.
_ABBREVIATED = ("gon", "wan", "na")
_SHORT, _LONG = 12, 24
_DROPPED_GS, _COMMANDS = 400, 4000
# A command that leaves out its article, as in `Fix typo`, looks much like a title.
_TERSE_SHARE = 0.5
# The sentences for a form such as `swam`, and for one such as `rose`, which is another word too.
_AN_IRREGULAR, _A_HOMOGRAPH = 2, 14
_REGULAR = re.compile(r"(..ed|ing|[^ie]s|[^v]es|er|est)$")
_COMMAND_FEATS = "Mood=Imp|VerbForm=Fin"


def variants(sentences: Sequence[Words], lemmas: Lemmas, common: Set[str]) -> Iterator[Words]:
    """`common` are the words that are worth sentences of their own."""
    chance = random.Random(0)
    pool = [words for words in sentences if len(words) <= _LONG]
    chance.shuffle(pool)
    short = [words for words in pool if len(words) <= _SHORT]
    yield from _contracted([*pool, *_in_past_perfect(pool)])
    yield from _without_g(short)
    yield from _commands(short, lemmas, common, chance)
    yield from _irregular(short, lemmas, common, chance)


def _with(words: Words, at: int, **changes: str) -> Words:
    """One word changed. It keeps a first capital."""
    if words[at].form[0].isupper():
        changes["form"] = changes["form"].capitalize()
    return [*words[:at], replace(words[at], **changes), *words[at + 1 :]]


def _in_past(row: Row) -> dict[str, str]:
    return {"xpos": "VBD", "feats": (row.feats or "").replace("Tense=Pres", "Tense=Past")}


def _in_past_perfect(sentences: Sequence[Words]) -> Iterator[Words]:
    """Or only `he` and `she` would have many examples."""
    for words in sentences:
        for at, row in enumerate(words):
            if (row.lemma, row.upos, row.xpos) == ("have", "AUX", "VBP"):
                yield _with(words, at, form="had", **_in_past(row))


def _contracted(sentences: Sequence[Words]) -> Iterator[Words]:
    keys = [[f"{row.lemma}/{row.xpos}" for row in words] for words in sentences]
    for pattern, forms, wanted in _CONTRACTIONS:
        parts, made = pattern.split(), []
        for words, own in zip(sentences, keys, strict=True):
            for first in range(len(words) - len(parts) + 1):
                if len(made) < wanted and all(map(fnmatchcase, own[first:], parts)):
                    made.append(_respelt(words, first, forms))
        # A pattern that is too rare is repeated.
        yield from (made * wanted)[:wanted]


def _respelt(words: Words, first: int, forms: str) -> Words:
    for at, (form, _, lemma) in enumerate((one.partition(":") for one in forms.split()), first):
        feats = words[at].feats or ""
        if form in _ABBREVIATED and "Abbr" not in feats:
            feats = f"Abbr=Yes|{feats}".rstrip("|")
        if form != "=":
            words = _with(words, at, form=form, lemma=lemma or words[at].lemma or form, feats=feats)
    return words


def _without_g(sentences: Sequence[Words]) -> Iterator[Words]:
    """`singing` as `singin'`."""
    made = []
    for words in sentences:
        changed = words
        for at, row in enumerate(words):
            if row.feats == "Tense=Pres|VerbForm=Part" and row.form.endswith("ing"):
                feats = f"Style=Vrnc|{row.feats}"
                changed = _with(changed, at, form=row.form[:-1] + "'", feats=feats)
        made += [changed] * (changed is not words)
    yield from made[:_DROPPED_GS]


def _commands(
    sentences: Sequence[Words], lemmas: Lemmas, common: Set[str], chance: random.Random
) -> Iterator[Words]:
    """`He drained the pasta` as `Drain the pasta`, and with verbs that are nouns too."""
    verbs = {row.lemma for words in sentences for row in words if row.upos == "VERB"}
    both = sorted(word for word in common if word in verbs and (word, "NN") in lemmas)
    statements = [words for words in sentences if _is_simple_statement(words)]
    for _, verb, *rest in statements[:_COMMANDS]:
        lemma = chance.choice([verb.lemma or verb.form, chance.choice(both)])
        if rest[0].form in ("the", "a", "an") and chance.random() < _TERSE_SHARE:
            rest = rest[1:]
        yield [Row(lemma.capitalize(), lemma, "VERB", "VB", _COMMAND_FEATS), *rest]


def _is_simple_statement(words: Words) -> bool:
    if len(words) < 4 or words[0].xpos != "PRP" or words[-1].form != ".":
        return False
    has_one_verb = all(row.upos not in ("VERB", "AUX") for row in words[2:])
    return words[1].upos == "VERB" and words[1].xpos in ("VBD", "VBP", "VBZ") and has_one_verb


def _irregular(
    sentences: Sequence[Words], lemmas: Lemmas, common: Set[str], chance: random.Random
) -> Iterator[Words]:
    """Each common irregular form, in the place of a word with its tag or of its own verb."""
    places: dict[str | None, list[tuple[Words, int]]] = defaultdict(list)
    of_verb: dict[str | None, list[tuple[Words, int]]] = defaultdict(list)
    for words in sentences:
        for at, row in enumerate(words):
            if row.upos in ("VERB", "NOUN") and row.form.islower():
                places[row.xpos].append((words, at))
            if row.upos == "VERB" and row.xpos in ("VBD", "VBP", "VBZ"):
                of_verb[row.lemma].append((words, at))
    for (form, xpos), (lemma, *_) in sorted(lemmas.items()):
        is_irregular = xpos in ("VBD", "VBN", "NNS") and form != lemma and not _REGULAR.search(form)
        if is_irregular and {form, lemma} <= common and lemma not in ("be", "have", "do"):
            is_homograph = any(form in lemmas.get((form, tag), ()) for tag in ("NN", "VB", "JJ"))
            for turn in range(_A_HOMOGRAPH if is_homograph and xpos == "VBD" else _AN_IRREGULAR):
                own = of_verb[lemma] if xpos == "VBD" and turn % 2 else []
                words, at = chance.choice(own or places[xpos])
                tag = _in_past(words[at]) if own else {}
                yield _with(words, at, form=form, lemma=lemma, **tag)
