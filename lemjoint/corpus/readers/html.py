"""HTML, by `html.parser`: whole pages, or text with a few tags in it."""

import re
from collections.abc import Callable, Collection
from html import unescape
from html.parser import HTMLParser

from lemjoint.corpus.batches import Reading
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.input_file import InputFile, has_suffix
from lemjoint.corpus.readers.markup import elements
from lemjoint.corpus.readers.markup.document import Document
from lemjoint.corpus.readers.markup.flow import Flow, TooDeep
from lemjoint.corpus.readers.markup.places import REFERENCE

_OPENING = re.compile(
    rb"\s*(?:<!--.*?-->\s*)*+<(?:!doctype\s+html|html|head|body|p|div|h[1-6]|ul|ol|table)[\s>]",
    re.IGNORECASE | re.DOTALL,
)
_VOID = frozenset(
    "area base br col embed hr img input link meta param source track wbr".split()  # noqa: SIM905
)
# These need no end tag: each ends at the start of one of the others, within the same container.
_ENDED_BY: dict[str, Collection[str]] = {
    **dict.fromkeys(["td", "th"], ("td", "th", "tr")),
    **dict.fromkeys(["dd", "dt"], ("dd", "dt")),
    **dict.fromkeys(["rt", "rp"], ("rt", "rp")),
    **{name: (name,) for name in ("li", "tr", "option", "a")},
    "head": ("body",),
    "p": {name for name, kind in elements.HTML.kinds.items() if kind == elements.BLOCK},
}
_CONTAINERS = frozenset({"ul", "ol", "dl", "table"})
# The parser then sees one line of single bytes, so that its columns are places in the file.
# It leaves the entities alone, since it would not say where each one is.
_DISGUISE = bytes.maketrans(b"\n&", b" \0")
_UNFINISHED_REFERENCE = re.compile(rb"&#?\w{0,40}\Z")
# An unfinished tag longer than this is no stray `<`.
_LONGEST_TAIL = 1 << 12


def fits(file: InputFile, _: Choices) -> bool:
    return not has_suffix(file.name, ".xml") and bool(_OPENING.match(file.head))


def read(file: InputFile, choices: Choices) -> Reading:
    file.look()
    lowered = choices._replace(skip=frozenset(map(str.lower, choices.skip)))
    return _Html(file, lowered).reading()


class _Html(Document):
    def __init__(self, file: InputFile, choices: Choices) -> None:
        super().__init__(file, choices, elements.HTML)
        self._parser = _Parser(self.flow, self.typed_between)
        self._waiting, self._fed = b"", 0

    def feed(self, piece: bytes) -> None:
        data = self._waiting + piece
        if not self._fed and self.file.mark:
            data = data.replace(self.file.mark, b"<!>", 1)
        found = piece and _UNFINISHED_REFERENCE.search(data, max(len(data) - 50, 0))
        cut = found.start() if found else len(data)
        self._waiting, self._fed = data[cut:], self._fed + cut
        try:
            self._parser.feed(data[:cut].translate(_DISGUISE).decode("ascii", "surrogateescape"))
        except TooDeep:
            raise self.too_deep(self._parser.place) from None
        if not piece and self._fed - self._parser.place > _LONGEST_TAIL:
            cause = "a tag, a comment or a script that starts here is never closed"
            raise self.fault(f"{cause}; close it", self._parser.place)
        if not piece:
            self._parser.close()


class _Parser(HTMLParser):
    """It closes what HTML lets a page leave open."""

    def __init__(self, flow: Flow, typed_between: Callable[[int, int], bytes]) -> None:
        super().__init__()
        self._flow, self._typed_between = flow, typed_between
        self._open: list[str] = []

    @property
    def place(self) -> int:
        return self.getpos()[1]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for depth in reversed(range(len(self._open))):
            if tag in _ENDED_BY.get(self._open[depth], ()):
                self._close_from(depth)
            elif self._open[depth] in _CONTAINERS:
                break
        is_read = tag in ("w", "pc")
        attributes = {name: _as_typed(value or "") for name, value in attrs} if is_read else {}
        self._flow.start(tag, attributes, self.place)
        self._open.append(tag)
        if tag in _VOID:
            self._close_from(len(self._open) - 1)

    def handle_endtag(self, tag: str) -> None:
        if self._open and self._open[-1] == tag:
            self._open.pop()
            self._flow.end(self.place)
        elif tag in self._open:
            self._close_from(len(self._open) - 1 - self._open[::-1].index(tag))

    def handle_data(self, data: str) -> None:
        place, done = self.place, 0
        typed = self._typed_between(place, place + len(data))
        for found in REFERENCE.finditer(typed) if b"&" in typed else ():
            if (text := unescape(found[0].decode())) != found[0].decode():
                if done < found.start():
                    self._flow.text(typed[done : found.start()].decode(), place + done)
                self._flow.text(text, place + found.start())
                done = found.end()
        if done < len(typed):
            self._flow.text(typed[done:].decode(), place + done)

    def parse_marked_section(self, i: int, report: object = True) -> int:
        """Browsers take any `<![` for a comment. The parser would fail on most."""
        return self.parse_bogus_comment(i)

    def _close_from(self, depth: int) -> None:
        while len(self._open) > depth:
            self._open.pop()
            self._flow.end(self.place)


def _as_typed(value: str) -> str:
    return unescape(value.replace("\0", "&").encode("ascii", "surrogateescape").decode())
