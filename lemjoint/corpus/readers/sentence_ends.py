"""Where sentences end among tokens that nothing else parts."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import compress, count, pairwise
from operator import itemgetter

from lemjoint.base.sentence import LONGEST_SENTENCE

_STOPS = ".!?…。！？؟۔।॥։።\u037e"
_STOP = re.compile(f"[{_STOPS}]+")


def is_stop(form: str) -> bool:
    return bool(_STOP.fullmatch(form))


def starts_after_stops(forms: Sequence[str]) -> list[int]:
    """The first token of each sentence. Closing quotes and brackets stay with their stop."""
    starts = [0]
    for at in compress(count(), map(_STOPS.__contains__, map(itemgetter(0), forms))):
        if at < starts[-1] or not is_stop(forms[at]):
            continue
        end, quotes = at + 1, forms[starts[-1] : at].count('"')
        while end < len(forms) and (_closes(forms[end]) or (forms[end] == '"' and quotes % 2)):
            end, quotes = end + 1, quotes + (forms[end] == '"')
        starts.append(end)
    return starts[:-1] if starts[-1] == len(forms) else starts


def none_too_long(starts: Sequence[int], tokens: int) -> Iterator[int]:
    for start, end in pairwise([*starts, tokens]):
        yield from range(start, end, LONGEST_SENTENCE)


def _closes(form: str) -> bool:
    is_closer = len(form) == 1 and unicodedata.category(form) in ("Pe", "Pf")
    return is_closer or is_stop(form) or form == "''"
