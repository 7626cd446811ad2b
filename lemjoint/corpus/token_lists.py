"""The `conllu` package's TokenList, in and out."""

import copy
import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from lemjoint.corpus.conllu import FEATS, LEMMA, MISC, UPOS, XPOS
from lemjoint.corpus.conllu_plus import KEYWORD

if TYPE_CHECKING:
    from conllu import TokenList

_FIELDS = ("id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc")


def is_token_list(value: object) -> bool:
    """Without importing `conllu`: whoever has a TokenList has done so."""
    module = sys.modules.get("conllu.models")
    return module is not None and isinstance(value, module.TokenList)


def word_fields(tokens: "TokenList") -> list[list[str]]:
    """The ten fields of each syntactic word."""
    return [_fields(token) for token in tokens if _is_word(token)]


def with_fields(tokens: "TokenList", rows: list[list[str]]) -> "TokenList":
    """A copy whose words have these fields, in the form in which `conllu.parse` gives them."""
    from conllu.parser import parse_dict_value, parse_nullable_value

    parsers: dict[int, Any] = {LEMMA: str, UPOS: str, XPOS: parse_nullable_value}
    parsers |= {FEATS: parse_dict_value, MISC: parse_dict_value}
    tagged = type(tokens)(copy.deepcopy(list(tokens)), copy.copy(tokens.metadata))
    for token, fields in zip(filter(_is_word, tagged), rows, strict=True):
        before = _fields(token)
        for at, parse in parsers.items():
            if fields[at] != before[at] or (at != MISC and _FIELDS[at] not in token):
                token[_FIELDS[at]] = parse(fields[at])
    return tagged


def conllu_lines(sentences: Iterable["TokenList"]) -> Iterator[str]:
    """Ten columns in their order, whichever fields the tokens have."""
    for tokens in sentences:
        for key, value in tokens.metadata.items():
            if key != KEYWORD:  # It tells the order in the file that they came from.
                yield f"# {key} = {value}" if value else f"# {key}"
        for number, token in enumerate(tokens, 1):
            fields = _fields(token)
            yield "\t".join(fields if "id" in token else [str(number), *fields[1:]])
        yield ""


def _is_word(token: Any) -> bool:
    return not isinstance(token.get("id"), tuple)


def _fields(token: Any) -> list[str]:
    from conllu.serializer import serialize_field

    return [serialize_field(token.get(name)) for name in _FIELDS]
