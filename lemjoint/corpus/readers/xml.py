"""XML, by expat: TEI, XHTML or any other. Nothing outside the file is read."""

import logging
import re
from functools import cache
from html.entities import html5
from xml.parsers import expat

from lemjoint.corpus.batches import Reading
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.input_file import InputFile, has_suffix
from lemjoint.corpus.readers.markup import elements
from lemjoint.corpus.readers.markup.document import Document
from lemjoint.corpus.readers.markup.flow import TooDeep

# In characters, with all the entities in it.
LONGEST_ENTITY = 10_000
# Entities may add so many times the file's size, beyond a first million characters.
MOST_GROWTH = 10

_ROOT = re.compile(rb"<!--.*?-->|<([^\s<>/!?=]+)((?:\s[^<>]*)?)/?>", re.DOTALL)
_OPENING = re.compile(rb"\s*<(?:[?!]|([A-Za-z_][\w:.-]*)[\s/>])")
_REFERENCE = re.compile(r"&([^\s&;#]+);")
_PREDEFINED = ("amp", "lt", "gt", "quot", "apos")

_log = logging.getLogger("lemjoint")


def fits(file: InputFile, _: Choices) -> bool:
    """Text may open with `<Alice>` or with `<b>` too."""
    if has_suffix(file.name, ".xml"):
        return True
    opening = _OPENING.match(file.head)
    if not opening or not (root := opening[1]):
        return bool(opening) and file.head.lstrip().startswith((b"<?xml", b"<!DOCTYPE", b"<!--"))
    if elements.XML.kinds.get(root.decode()) in (elements.INLINE, elements.SKIPPED):
        return False
    is_closed = file.head.rstrip().endswith(b"</%s>" % root)
    return is_closed or (not file.is_all_seen and file.head.count(b"</") > 2)


def read(file: InputFile, choices: Choices) -> Reading:
    file.look()
    if not file.head.strip() and file.is_all_seen:
        return Reading("an empty file")
    return _Xml(file, choices).reading()


class _Xml(Document):
    def __init__(self, file: InputFile, choices: Choices) -> None:
        root = next((found for found in _ROOT.finditer(file.head) if found[1]), None)
        prefix, colon, name = (root[1] if root else b"").rpartition(b":")
        is_tei = name in (b"TEI", b"TEI.2", b"teiCorpus") or bool(root and b"tei-c.org" in root[2])
        is_html = name == b"html"
        super().__init__(
            file, choices, elements.TEI if is_tei else elements.HTML if is_html else elements.XML
        )
        self.prefix = (prefix + colon) * is_tei
        # The declaration must come first, so expat is not given the white space before it.
        self._passed, self._has_started = 0, False
        self._entities: dict[str, str] = {}
        self._allowance = 1_000_000
        self._has_warned = self._knows_html = False
        self._parser = self._new_parser()

    def _new_parser(self) -> "expat.XMLParserType":
        parser, flow = expat.ParserCreate("utf-8"), self.flow
        start, end, text = flow.start, flow.end, flow.text

        def start_element(name: str, attributes: dict[str, str]) -> None:
            local = name.rpartition(":")[2] if ":" in name else name
            start(local, attributes, parser.CurrentByteIndex + self._passed)

        parser.StartElementHandler = start_element
        parser.EndElementHandler = lambda _: end(parser.CurrentByteIndex + self._passed)
        parser.CharacterDataHandler = lambda data: text(
            data, parser.CurrentByteIndex + self._passed
        )
        parser.StartCdataSectionHandler = self._start_cdata
        parser.EndCdataSectionHandler = lambda: flow.end_plain(self._place)
        parser.EntityDeclHandler = self._declare
        parser.EndDoctypeDeclHandler = self._measure_entities
        parser.SkippedEntityHandler = self._refuse_undefined
        parser.ExternalEntityRefHandler = self._stand_in
        parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_UNLESS_STANDALONE)
        return parser

    @property
    def _place(self) -> int:
        return self._parser.CurrentByteIndex + self._passed

    def feed(self, piece: bytes) -> None:
        is_last = not piece
        if not self._has_started:
            bare = piece.removeprefix(self.file.mark).lstrip()
            self._passed += len(piece) - len(bare)
            piece, self._has_started = bare, bool(bare)
        self._allowance += MOST_GROWTH * len(piece)
        try:
            self._parser.Parse(piece, is_last)
        except TooDeep:
            raise self.too_deep(self._place) from None
        except expat.ExpatError as error:
            place = self._parser.ErrorByteIndex + self._passed
            raise self.fault(_complaint(expat.ErrorString(error.code)), place) from None

    def _start_cdata(self) -> None:
        self.flow.start_plain(self._place)
        if self.choices.rewrites and not self._has_warned:
            self._has_warned = True
            cause = "a CDATA section can hold no markup, so its words are left as they are"
            _log.warning("%s", self.fault(f"{cause}; --to conllu or tsv has them.", self._place))

    def _declare(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if value is not None:
            self._entities["%" * is_parameter + name] = value

    def _measure_entities(self) -> None:
        """Before any is expanded."""

        @cache
        def size_of(name: str) -> int:
            value = self._entities.get(name, "")
            return len(value) + sum(map(size_of, _REFERENCE.findall(value)))

        for name in self._entities:
            try:
                is_too_long = name[0] != "%" and size_of(name) > LONGEST_ENTITY
            except RecursionError:
                is_too_long = True
            if is_too_long:
                cause = f"the entity &{name}; stands for over {LONGEST_ENTITY:,} characters"
                raise self.fault(f"{cause}; put its text in its place", self._place)
        if self._entities:
            self._parser.CharacterDataHandler = self._counted_text

    def _counted_text(self, data: str) -> None:
        self._allowance -= len(data)
        if self._allowance < 0:
            raise self.fault(_TOO_MUCH_GROWTH, self._place)
        is_entity = self.typed_between(place := self._place, place + 1) == b"&"
        (self.flow.whole_text if is_entity else self.flow.text)(data, place)

    def _refuse_undefined(self, name: str, is_parameter: bool) -> None:
        if not is_parameter:
            cause = f"the entity &{name}; is not defined in this file, and no DTD is read"
            raise self.fault(f"{cause}; define it in the DOCTYPE, or write its text", self._place)

    def _stand_in(self, context: str | None, _: object, location: str | None, __: object) -> int:
        """In place of a DTD, the parser is told HTML's entities, which most DTDs share."""
        if context is not None:
            cause = f"an entity here stands for {location!r}, and no other file is read"
            raise self.fault(f"{cause}; put its text in its place", self._place)
        dtd = self._parser.ExternalEntityParserCreate(None)
        dtd.EntityDeclHandler = None
        dtd.Parse(b"" if self._knows_html else _html_entities(), True)
        self._knows_html = True
        return 1


_TOO_MUCH_GROWTH = (
    f"entities make the text over {MOST_GROWTH} times as long as the file;"
    " put their text in their place"
)


def _complaint(cause: str) -> str:
    if "amplification" in cause:
        return _TOO_MUCH_GROWTH
    return (
        f"the XML is malformed or cut short ({cause}); mend it there, or give"
        " --input html to read it leniently, or --input text if it is no XML"
    )


@cache
def _html_entities() -> bytes:
    declarations = (
        f'<!ENTITY {name[:-1]} "' + "".join(f"&#38;#{ord(sign)};" for sign in text) + '">'
        for name, text in html5.items()
        if name.endswith(";") and name[:-1] not in _PREDEFINED
    )
    return "".join(declarations).encode()
