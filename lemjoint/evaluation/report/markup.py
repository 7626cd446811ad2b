"""HTML in which every plain string is text: only what `element` returns is markup."""

import re
from collections.abc import Iterable, Sequence
from html import escape, unescape
from typing import TypeAlias


class Html(str):
    """Markup that is safe as it stands."""


Content: TypeAlias = str | Iterable["Content"]


def join(*contents: Content) -> Html:
    return Html("".join(map(_render, contents)))


def _render(content: Content) -> str:
    if isinstance(content, Html):
        return content
    return escape(content) if isinstance(content, str) else join(*content)


def element(selector: str, *contents: Content, **attributes: str | float) -> Html:
    """`element("td.figure", "1", data_x=2)` is `<td class="figure" data-x="2">1</td>`."""
    name, *classes = selector.split(".")
    if classes:
        attributes = {"class": " ".join(classes), **attributes}
    written = "".join(
        f' {key.replace("_", "-")}="{escape(_attribute(value))}"'
        for key, value in attributes.items()
    )
    closing = "" if name in ("meta", "input") else f"{join(*contents)}</{name}>"
    return Html(f"<{name}{written}>{closing}")


def _attribute(value: str | float) -> str:
    return f"{value:.1f}" if isinstance(value, float) else str(value)


def text_of(markup: Html) -> str:
    """What a reader sees, with a space wherever an element starts or ends."""
    return " ".join(unescape(re.sub("<[^>]*>", " ", markup)).split())


def isolated(text: str) -> Html:
    """Text whose writing direction does not disturb its neighbours. A huge token is cut short."""
    return element("bdi", text if len(text) <= 120 else text[:120] + "…")


def figure(text: str) -> Html:
    return element("td.figure", text)


def table(headings: Sequence[str], rows: Iterable[Content]) -> Html:
    body = element("tbody", (element("tr", row) for row in rows))
    return scrolling(element("table", table_head(headings), body))


def table_head(headings: Sequence[str]) -> Html:
    """A heading that starts with ">" stands over figures, to the right."""

    def cell(heading: str) -> Html:
        text = heading.removeprefix(">")
        return element(("th" if text else "td") + ".figure" * (text != heading), text)

    return element("thead", element("tr", map(cell, headings)))


def scrolling(content: Content) -> Html:
    """It takes the focus, so that a keyboard can scroll it."""
    return element("div.scroll", content, tabindex=0)


def note(*contents: Content) -> Html:
    return element("p.note", *contents)
