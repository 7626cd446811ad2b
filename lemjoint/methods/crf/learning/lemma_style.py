"""Rewriting another corpus's lemmas in the main corpus's style, as their common words show it.

One corpus has `uideo` where the other has `video`, `cum#2` for `cum`, or `vos` for `tu`.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from functools import cache

from lemjoint.base.casing import scorer_fold
from lemjoint.base.sentence import Row

# A lemma in small letters, and its UPOS.
Lexeme = tuple[str, str | None]

# A change of letters is general if so many lemmas show it, and this share of those that could.
_LEAST_LEMMAS, _USUALLY = 3, 0.8
_LONGEST_CHANGE = 2
# Lemmas that are less alike say nothing of letters.
_ALIKE = 0.6
# One lemma stands for another if both corpora show that so often. Less may be a homograph.
_LEAST_USES = 3


def restyle_lemmas(rows: Sequence[Row], main: Sequence[Row]) -> list[Row]:
    ours = _lexemes_by_form(main)
    own = {lemma for lexemes in ours.values() for lemma, _ in lexemes}
    # For each of their lexemes: ours for the same forms, and how often both corpora show each.
    votes: dict[Lexeme, Counter[Lexeme]] = defaultdict(Counter)
    for form, lexemes in _lexemes_by_form(rows).items():
        for theirs, count in lexemes.items() if form in ours else ():
            nearest = max(ours[form], key=lambda x: (_likeness(theirs[0], x[0]), ours[form][x]))
            votes[theirs][nearest] += min(count, ours[form][nearest])
    twins = {theirs: found.most_common(1)[0] for theirs, found in votes.items()}
    changes = _general_changes({old[0]: new[0] for old, (new, _) in twins.items()})

    @cache
    def restyled(lemma: str, upos: str | None) -> str:
        new = old = scorer_fold(lemma)
        twin, uses = twins.get((old, upos), ((old, upos), 0))
        if old in own:
            return lemma
        if uses >= _LEAST_USES and twin[1] == upos:
            return twin[0]
        for letters, others in changes:
            new = new.replace(letters, others) or new
        return lemma if new == old else new

    styled = ((row, row.lemma and restyled(row.lemma, row.upos)) for row in rows)
    return [row if lemma == row.lemma else replace(row, lemma=lemma) for row, lemma in styled]


def _lexemes_by_form(rows: Sequence[Row]) -> dict[str, Counter[Lexeme]]:
    found: dict[str, Counter[Lexeme]] = defaultdict(Counter)
    for row in rows:
        if row.usable_lemma and not row.irregular:
            found[scorer_fold(row.form)][scorer_fold(row.usable_lemma), row.upos] += 1
    return found


def _likeness(one: str, other: str) -> float:
    return 1 if one == other else SequenceMatcher(None, one, other, False).ratio()


def _general_changes(twins: dict[str, str]) -> list[tuple[str, str]]:
    """From their lemmas and ours: the letters that nearly always change, and into what."""
    alike = {theirs: ours for theirs, ours in twins.items() if _likeness(theirs, ours) >= _ALIKE}
    shown: Counter[tuple[str, str]] = Counter()
    for theirs, ours in alike.items():
        steps = SequenceMatcher(None, theirs, ours, False).get_opcodes() if theirs != ours else ()
        changes = ((theirs[a:b], ours[c:d]) for kind, a, b, c, d in steps if kind != "equal")
        shown.update(list(dict.fromkeys(changes)))
    return [
        (old, new)
        for (old, new), count in shown.most_common()
        if count >= _LEAST_LEMMAS
        and 0 < len(old) <= _LONGEST_CHANGE
        and count >= _USUALLY * sum(old in lemma for lemma in alike)
    ]
