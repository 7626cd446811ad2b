"""Which of a list's two columns of words has the lemmas, where no header says so."""

import logging
from collections import Counter
from collections.abc import Collection, Sequence

from lemjoint.base.casing import fold
from lemjoint.corpus.pairs import PairList
from lemjoint.kernels.strings import shared_prefix

_log = logging.getLogger("lemjoint")

_MOST_JUDGED = 20_000
# Chi-squared of two counts.
_BEYOND_CHANCE = 6


def settle_order(pairs: PairList, known: Collection[tuple[str, str]], name: str) -> str | None:
    """Turn the list round if the treebank's folded forms and lemmas show that it is backwards.

    Returns how it is read, if they show either. Without them, a doubtful list gets a warning.
    """
    if not pairs.assumed_columns:
        return None
    forward, backward = _votes(pairs, known)
    other_way = [{"form": "lemma", "lemma": "form"}.get(x, x) for x in pairs.assumed_columns]
    if forward == backward:
        if first_has_lemmas(pairs.forms[:_MOST_JUDGED], pairs.lemmas[:_MOST_JUDGED]):
            cause = "the words read as forms look like the lemmas"
            header = "<TAB>".join(other_way)
            _log.warning("%s: %s. If they are, add the header row %s.", name, cause, header)
        return None
    if backward > forward:
        pairs.forms, pairs.lemmas, pairs.assumed_columns = pairs.lemmas, pairs.forms, other_way
    columns = ", ".join(pairs.assumed_columns)
    return f"a list with the columns {columns}, going by the treebank's own forms and lemmas"


def first_has_lemmas(first: Sequence[str], second: Sequence[str]) -> bool | None:
    """A lemma often has several forms, and a form seldom several lemmas. None if neither shows."""
    forward, backward = repeats(first, second)
    is_clear = (forward - backward) ** 2 > _BEYOND_CHANCE * (forward + backward)
    return forward > backward if is_clear else None


def repeats(first: Sequence[str], second: Sequence[str]) -> tuple[int, int]:
    """For each column, how many distinct pairs share their word in it with an earlier pair."""
    pairs = len(set(zip(first, second, strict=True)))
    return pairs - len(set(first)), pairs - len(set(second))


def _votes(pairs: PairList, known: Collection[tuple[str, str]]) -> tuple[int, int]:
    """How many pairs change their ending as the treebank's do, and how many the other way round.

    Endings are compared, and not whole words, so that a list of new words is judged too.
    """
    usual = Counter(_change(form, lemma) for form, lemma in known)
    forward = backward = 0
    for at in range(0, len(pairs) if usual else 0, len(pairs) // _MOST_JUDGED + 1):
        old, new = _change(fold(pairs.forms[at]), fold(pairs.lemmas[at]))
        forward += usual[old, new] > usual[new, old]
        backward += usual[old, new] < usual[new, old]
    return forward, backward


def _change(form: str, lemma: str) -> tuple[str, str]:
    """`ies` and `y`, of `flies` and `fly`."""
    stem = shared_prefix(form, lemma)
    return form[stem:], lemma[stem:]
