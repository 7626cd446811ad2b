"""A list of any length, which filter.js searches as a whole and shows in parts."""

import base64
import json
import zlib
from collections.abc import Sequence
from typing import NamedTuple

from lemjoint.evaluation.report.markup import (
    Content,
    Html,
    element,
    note,
    scrolling,
    table_head,
    text_of,
)

_GROUPS_AT_ONCE, _ROWS_OF_A_GROUP = 100, 2


class Entry(NamedTuple):
    cells: Content
    # A search for exactly one of these puts the entry before those that only mention it.
    keys: Sequence[str]


def listing(headings: Sequence[str], groups: Sequence[Sequence[Entry]]) -> Html:
    """Its start is also written as plain HTML, for a viewer that runs no scripts."""
    start = (
        element("tbody", (element("tr", entry.cells) for entry in group[:_ROWS_OF_A_GROUP]))
        for group in groups[:_GROUPS_AT_ONCE]
    )
    hint = "Filter by form, lemma, tag or context"
    return element(
        "div.filterable",
        element("input", type="search", dir="auto", placeholder=hint, aria_label=hint),
        element("output"),
        scrolling(element("table", table_head(headings), start)),
        element("button.more", "Show more", hidden=""),
        element("noscript", note("The filter and the rest of the list need JavaScript.")),
        data_groups=_packed(groups),
        data_groups_at_once=_GROUPS_AT_ONCE,
        data_rows_of_a_group=_ROWS_OF_A_GROUP,
    )


def _packed(groups: Sequence[Sequence[Entry]]) -> str:
    """As elements, the errors on a large corpus would make the page too heavy to open or send."""

    def fields(entry: Entry) -> tuple[str, str, Sequence[str]]:
        row = element("tr", entry.cells)
        return row, text_of(row), entry.keys

    written = json.dumps([list(map(fields, group)) for group in groups], ensure_ascii=False)
    return base64.b64encode(zlib.compress(written.encode(errors="replace"))).decode()
