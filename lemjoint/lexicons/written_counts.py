"""Counts as people write them: 12000, 12 000, 12,000, 12.000, 12'000, 1,20,000, 0.5 or 0,5."""

import math
import re
from collections.abc import Sequence

from lemjoint.base.errors import LemjointError

# Spaces of any width, apostrophes, the Arabic separator and Python's only ever part thousands.
_SEPARATOR = r"[\s'’ʼ٬_.,]"
# Indian numbers have groups of two before the last one.
_GROUPED = re.compile(
    rf"(?P<whole>(?!0)\d{{1,3}}(?P<separator>{_SEPARATOR})(?:\d{{2,3}}(?P=separator))*\d{{3}})"
    r"(?:(?!(?P=separator))[.,](?P<fraction>\d+))?"
)
_AMBIGUOUS = re.compile(r"(?!0)\d{1,3}[.,]\d{3}")
# Spanish and Polish write 1200 beside 12 000, so only a longer number shows that none is grouped.
_ALWAYS_GROUPED = 5


def count_of(cell: str) -> float | None:
    """None if it is no count. 1.200 and 1,200 are taken for twelve hundred."""
    if grouped := _GROUPED.fullmatch(cell):
        cell = f"{grouped['whole'].replace(grouped['separator'], '')}.{grouped['fraction'] or 0}"
    try:
        count = float(cell.replace(",", "."))
    except ValueError:
        return None
    return count if 0 <= count < math.inf else None


def read_counts(cells: Sequence[str], lines: Sequence[int], path: str) -> list[float]:
    """A file's column of counts. Whether 1.200 is a fraction depends on the other cells."""
    counts, ambiguous = [], []
    for at, cell in enumerate(cells):
        if (count := count_of(cell)) is None:
            problem = "expected word<TAB>count, with a count such as 1200, 1 200 or 0.5"
            raise LemjointError(problem, path, lines[at])
        counts.append(count)
        if _AMBIGUOUS.fullmatch(cell):
            ambiguous.append(at)
    clear = [cell for cell in cells if not _AMBIGUOUS.fullmatch(cell)] if ambiguous else []
    for sign in ".,":
        if doubtful := [at for at in ambiguous if sign in cells[at]]:
            is_decimal = _is_decimal_sign(sign, clear)
            if is_decimal is None:
                cause = f"{cells[doubtful[0]]} may be a fraction, or have thousands"
                raise LemjointError(f"{cause}; write all counts alike", path, lines[doubtful[0]])
            for at in doubtful if is_decimal else ():
                counts[at] /= 1000
    return counts


def _is_decimal_sign(sign: str, clear: Sequence[str]) -> bool | None:
    """By the counts that can be read in only one way. None if they leave it open."""
    if not clear:
        # Every count has three digits after its sign, as a program's fractions do.
        return sign == "."
    parts_thousands = parts_fraction = False
    for cell in (cell for cell in clear if sign in cell):
        grouped = _GROUPED.fullmatch(cell)
        if grouped and grouped["separator"] == sign:
            parts_thousands = True
        else:
            parts_fraction = True
    if parts_thousands != parts_fraction:
        return parts_fraction
    has_ungrouped = any(cell.isdecimal() and len(cell) >= _ALWAYS_GROUPED for cell in clear)
    return None if parts_thousands or has_ungrouped else False
