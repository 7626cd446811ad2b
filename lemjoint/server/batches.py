"""What a JSON body asks for: texts with ids, and the model to tag them with."""

import json
import re
import reprlib
from collections import Counter
from typing import Any, NamedTuple, NoReturn

import msgspec

from lemjoint.base.errors import LemjointError
from lemjoint.server import forms
from lemjoint.server.served import Entry, Served
from lemjoint.server.udpipe import DATA, Choice, refuse_parsing

_SETTINGS = ("model", "tokenizer", "tagger", "parser")
_SHAPE = 'send {"texts": [{"id": 1, "text": "..."}]}'
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")
_HALF_A_CHARACTER = "a lone surrogate, which is half of a character"


class Batch(NamedTuple):
    entry: Entry
    texts: list[str]
    # As JSON, by position, of the texts that have one.
    ids: dict[int, bytes]
    is_presegmented: bool

    @staticmethod
    def of(served: Served, sent: forms.Sent) -> "Batch":
        members = _members(sent.body)
        given = _settings(forms.parameters(sent.query), members)
        source = Choice.of(f"tokenizer={given.get('tokenizer', '')}")
        refuse_parsing(given, source)
        entry, items = served.find(given.get("model", "")), members["texts"]
        texts = [_text(item, index) for index, item in enumerate(items)]
        ids = {n: _id(x["id"], n) for n, x in enumerate(items) if isinstance(x, dict) and "id" in x}
        return Batch(entry, texts, ids, "presegmented" in source.options)


def _members(body: bytes) -> dict[str, Any]:
    try:
        # msgspec would drop a repeated key. A number stays as typed, so that no id is rounded.
        found = json.loads(
            body.decode("utf-8-sig"),
            object_pairs_hook=_object,
            parse_int=_number,
            parse_float=_number,
            parse_constant=_refuse_constant,
        )
    except UnicodeError:
        raise LemjointError("the body is not valid UTF-8; convert it to that") from None
    except json.JSONDecodeError as error:
        raise LemjointError(f"the body is not JSON ({error}); {_SHAPE}") from None
    except RecursionError:
        raise LemjointError(f"the JSON is nested too deeply; {_SHAPE}") from None
    members = found if isinstance(found, dict) else {"texts": found}
    if not isinstance(members.get("texts"), list):
        raise LemjointError(f"the JSON has no list of texts; {_SHAPE}")
    return members


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise LemjointError(f"the key {reprlib.repr(key)} is given twice in one object")
    return found


def _number(typed: str) -> msgspec.Raw:
    return msgspec.Raw(typed.encode())


def _refuse_constant(name: str) -> NoReturn:
    raise LemjointError(f"{name} is not JSON; send null for a missing value")


def _settings(query: dict[str, str], members: dict[str, Any]) -> dict[str, str]:
    """What a batch cannot honour is refused, and not dropped."""
    own = {key: value for key, value in members.items() if key != "texts" and value is not None}
    for name in *own, *(name for name in (DATA, "input", "output") if name in query):
        if name not in _SETTINGS:
            cause = f"a JSON batch has no parameter {reprlib.repr(name)}"
            raise LemjointError(f"{cause}; beside its texts it takes {', '.join(_SETTINGS)}")
        if not isinstance(own[name], str):
            raise LemjointError(f"`{name}` must be a string")
    return forms.each_once([*query.items(), *own.items()])


def _text(item: object, index: int) -> str:
    text = item.get("text", item) if isinstance(item, dict) else item
    if text is None:
        return ""
    if not isinstance(text, str):
        cause = 'this must be a string or null, or an object with one of those as its "text"'
    elif found := _NOT_TEXT.search(text):
        what = "a NUL" if found[0] == "\0" else _HALF_A_CHARACTER
        cause = f"character {found.start()} is {what}; remove it"
    else:
        return text
    raise LemjointError(cause, f"texts[{index}]")


def _id(value: object, index: int) -> bytes:
    try:
        return msgspec.json.encode(value)
    except UnicodeError:
        cause = f"its id has {_HALF_A_CHARACTER}"
    except RecursionError:
        cause = "its id is nested too deeply"
    raise LemjointError(cause, f"texts[{index}]")
