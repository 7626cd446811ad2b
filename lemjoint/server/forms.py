"""A request's parameters: of its query, and of a URL-encoded or multipart body."""

import reprlib
from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import parse_qsl

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from lemjoint.base.errors import LemjointError
from lemjoint.server.udpipe import DATA

_MOST_FIELDS = 64
_URL_ENCODED, _MULTIPART = b"application/x-www-form-urlencoded", b"multipart/form-data"


class Sent(NamedTuple):
    query: bytes
    content_type: str
    body: bytes

    @property
    def is_json(self) -> bool:
        kind = parse_options_header(self.content_type)[0].lower()
        return bool(self.body) and (kind == b"application/json" or kind.endswith(b"+json"))


def parameters(query: bytes, content_type: str = "", body: bytes = b"") -> dict[str, str]:
    kind, options = parse_options_header(content_type)
    try:
        found = _url_encoded(query)
        if body and kind.lower() == _MULTIPART:
            found += _Parts(options.get(b"boundary", b"")).read(body)
        elif body and kind.lower() in (_URL_ENCODED, b""):
            found += _url_encoded(body)
        elif body:
            cause = f"the body must be {_URL_ENCODED.decode()} or {_MULTIPART.decode()}"
            raise LemjointError(f"{cause}; /tag and /process also take application/json")
    except UnicodeError:
        raise LemjointError("a parameter is not valid UTF-8; convert the text to that") from None
    return each_once(found)


def each_once(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """A setting may be repeated with its value. Of two equal texts, one would still be lost."""
    found: dict[str, str] = {}
    for name, value in pairs:
        if name == DATA and name in found:
            cause = "the parameter `data` is given twice"
            raise LemjointError(f"{cause}; send several texts to /tag, as a list in JSON")
        if found.setdefault(name, value) != value:
            cause = f"the parameter {reprlib.repr(name)} is given twice, with different values"
            raise LemjointError(f"{cause}; send one of them")
    return found


def _url_encoded(text: bytes) -> list[tuple[str, str]]:
    if text.count(b"&") >= _MOST_FIELDS:
        raise LemjointError("there are too many parameters; write each & in the data as %26")
    return parse_qsl(text.decode(), keep_blank_values=True, errors="strict")


class _Parts:
    """In memory, since the body is small. An uploaded file is a parameter like any other."""

    def __init__(self, boundary: bytes) -> None:
        self._boundary, self._ended = boundary, False
        self._parts: list[tuple[bytearray, bytearray]] = []

    def read(self, body: bytes) -> list[tuple[str, str]]:
        try:
            self._parser().write(body)
        except FormParserError:
            self._ended = False
        if not self._ended:
            raise LemjointError(
                "the multipart body is malformed, or does not end with its boundary"
            )
        return [(_name_in(headers), value.decode()) for headers, value in self._parts]

    def _parser(self) -> MultipartParser:
        return MultipartParser(
            self._boundary,
            {
                "on_part_begin": self._begin,
                "on_header_value": lambda data, a, b: self._parts[-1][0].extend(data[a:b]),
                "on_header_end": lambda: self._parts[-1][0].extend(b"\n"),
                "on_part_data": lambda data, a, b: self._parts[-1][1].extend(data[a:b]),
                "on_end": lambda: setattr(self, "_ended", True),
            },
        )

    def _begin(self) -> None:
        if len(self._parts) >= _MOST_FIELDS:
            raise LemjointError("there are too many parameters")
        self._parts.append((bytearray(), bytearray()))


def _name_in(header_values: bytearray) -> str:
    for kind, options in map(parse_options_header, bytes(header_values).split(b"\n")):
        if kind.lower() == b"form-data":
            return options.get(b"name", b"").decode()
    return ""
