"""Everyday English that a treebank lacks, made by rewriting tagged sentences.

A rewritten word keeps its annotation, so `She had gone` teaches that the `'d` of `She'd gone` is
`have`. A teacher could not label such text, since it has seen as little of it as the student.
"""

import random
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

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
    ("*/MD have/VB */VBN", "= 've =", 60),
    ("[csw]*ould/MD not/RB have/VB", "= n't 've", 40),
    ("will/MD not/RB", "sha:shall n't", 30),
    ("go/VBG to/TO", "gon na", 30),
    ("want/VBP to/TO", "wan na", 30),
    ("I/PRP do/VBP not/RB know/VB", "= du n no", 20),
    ("I/PRP do/VBP not/RB know/VB ?/[.,]", "= du n no =", 40),
    ("nothing/NN", "nothin'", 15),
    ("something/NN", "somethin'", 15),
]
# The treebank marks these as abbreviations.
_ABBREVIATED = ("gon", "wan", "na")
_SHORT, _LONG = 12, 24
_DROPPED_GS, _BARE_STATEMENTS = 400, 700
# A command that leaves out its article, as in `Fix typo`, looks much like a title.
_TERSE_SHARE = 0.5
# The sentences for a form such as `swam`, and for one such as `rose`, which is another word too.
_AN_IRREGULAR, _A_HOMOGRAPH = 1, 45
_INFLECTED = ("NNS", "VBZ", "VBG", "VBD", "VBN", "JJR", "JJS")
_FINITE = ("VBD", "VBP", "VBZ")
_STOP = Row(".", ".", "PUNCT", ".", "")
_COMMAND_FEATS = "Mood=Imp|VerbForm=Fin"


def variants(sentences: Sequence[Words], lemmas: Lemmas, common: Set[str]) -> Iterator[Words]:
    """`common` are the words that are worth sentences of their own."""
    chance = random.Random(0)
    pool = [words for words in sentences if len(words) <= _LONG]
    chance.shuffle(pool)
    short = [words for words in pool if len(words) <= _SHORT]
    yield from _contracted([*pool, *_in_past_perfect(pool)])
    yield from _without_g(short)
    verbs = {row.lemma for words in sentences for row in words if row.upos == "VERB"}
    # The verbs that are nouns too.
    both = sorted(word for word in common if word in verbs and (word, "NN") in lemmas)
    yield from _commands(short, both, chance)
    clauses = list(_subjects_with_verbs(pool))
    plurals = [words for words in clauses if words[-2].xpos == "VBP"]
    for words in chance.choices(plurals, k=_BARE_STATEMENTS):
        yield _with(words, len(words) - 2, form=(verb := chance.choice(both)), lemma=verb)
    yield from _irregular(short, clauses, lemmas, common, chance)


def _with(words: Words, at: int, **changes: Any) -> Words:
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
        parts, made = pattern.split(), list[Words]()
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
    sentences: Sequence[Words], verbs: Sequence[str], chance: random.Random
) -> Iterator[Words]:
    """`He drained the pasta` as `Drain the pasta`, and with two of these verbs in its place."""
    for _, verb, *rest in filter(_is_simple_statement, sentences):
        for lemma in verb.lemma or verb.form, *chance.choices(verbs, k=2):
            is_terse = rest[0].form in ("the", "a", "an") and chance.random() < _TERSE_SHARE
            yield [Row(lemma.capitalize(), lemma, "VERB", "VB", _COMMAND_FEATS), *rest[is_terse:]]


def _is_simple_statement(words: Words) -> bool:
    if len(words) < 4 or words[0].xpos != "PRP" or words[-1].form != ".":
        return False
    has_one_verb = all(row.upos not in ("VERB", "AUX") for row in words[2:])
    return words[1].upos == "VERB" and words[1].xpos in _FINITE and has_one_verb


def _subjects_with_verbs(sentences: Sequence[Words]) -> Iterator[Words]:
    """`The price of oil rose in May` as `The price of oil rose.`"""
    for words in sentences:
        at = next((at for at, row in enumerate(words) if row.upos in ("VERB", "AUX")), 0)
        is_verb = at > 0 and words[at].upos == "VERB" and words[at].xpos in _FINITE
        if is_verb and words[at - 1].upos == "NOUN" and words[0].upos in ("DET", "NOUN", "ADJ"):
            yield [*words[: at + 1], _STOP]


def _is_regular(form: str, lemma: str) -> bool:
    stems = lemma, lemma.removesuffix("e"), lemma.removesuffix("y") + "i"
    endings = "ed", "ing", "er", "est"
    regular = [stem + ending for stem in stems for ending in endings]
    return form in (lemma, lemma + "s", lemma.removesuffix("y") + "ies", *regular)


def _irregular(
    sentences: Sequence[Words],
    clauses: Sequence[Words],
    lemmas: Lemmas,
    common: Set[str],
    chance: random.Random,
) -> Iterator[Words]:
    """Each common form such as `swam` or `quizzes`, in the place of a word with its tag.

    A past tense that is another word too also takes the place of its own verb, and ends a clause.
    """
    places: dict[str | None, list[tuple[Words, int]]] = defaultdict(list)
    of_verb: dict[str | None, list[tuple[Words, int]]] = defaultdict(list)
    for words in sentences:
        for at, row in enumerate(words):
            if row.upos in ("VERB", "NOUN", "ADJ") and row.form.islower():
                places[row.xpos].append((words, at))
            if row.upos == "VERB" and row.xpos in _FINITE:
                of_verb[row.lemma].append((words, at))
    at_ends = [(words, len(words) - 2) for words in clauses]
    for (form, xpos), (lemma, *_) in sorted(lemmas.items()):
        is_wanted = xpos in _INFLECTED and {form, lemma} <= common
        if not is_wanted or _is_regular(form, lemma) or lemma in ("be", "have", "do"):
            continue
        kinds, count = [places[xpos]], _AN_IRREGULAR
        if xpos == "VBD" and any(form in lemmas.get((form, tag), ()) for tag in ("NN", "VB", "JJ")):
            kinds, count = [places[xpos], at_ends, of_verb[lemma] or at_ends], _A_HOMOGRAPH
        for turn in range(count):
            words, at = chance.choice(kinds[turn % len(kinds)])
            tag = _in_past(words[at]) if xpos == "VBD" else {}
            yield _with(words, at, form=form, lemma=lemma, **tag)
