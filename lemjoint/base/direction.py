"""Which way words and sentences are written."""

import unicodedata
from collections.abc import Iterable

_STRONG = {"L": "ltr", "R": "rtl", "AL": "rtl"}


def word_direction(form: str) -> str | None:
    """That of its first letter. Numbers and punctuation have none."""
    return next(filter(None, (_STRONG.get(unicodedata.bidirectional(x)) for x in form)), None)


def sentence_direction(forms: Iterable[str]) -> str:
    """The first word alone would mislead: an Arabic sentence may well begin with a Latin name."""
    found = list(filter(None, map(word_direction, forms)))
    is_leftward = bool(found) and (found[0] == "rtl" or found.count("rtl") >= found.count("ltr"))
    return "rtl" if is_leftward else "ltr"
