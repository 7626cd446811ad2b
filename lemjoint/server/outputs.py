"""UDPipe's output formats, from well-formed CoNLL-U."""

import re
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from lemjoint.corpus.conllu import FORM, ID, MISC, NEW_PARAGRAPH

# A surrogate is no character, and stays as it is written.
_ESCAPE = re.compile(r"\\(u(?!D[89A-F])[0-9A-F]{4}|U000[1-9A-F][0-9A-F]{4}|[strnp\\])")
_ESCAPED = dict(zip("strnp\\", " \t\r\n|\\", strict=True))


class _Sentence(NamedTuple):
    # Whether a paragraph, other than the first, starts with it.
    after_gap: bool
    words: list[str]
    tokens: list[tuple[str, dict[str, str]]]


def with_normalized_spaces(conllu: str) -> str:
    """Of the tokenizer's CoNLL-U: with SpaceAfter=No as its only word on spacing."""
    lines = conllu.split("\n")
    for index, line in enumerate(lines):
        if "Spaces" in line and line[0] != "#":
            row, _, misc = line.rpartition("\t")
            kept = (item for item in misc.split("|") if not item.startswith("Spaces"))
            lines[index] = f"{row}\t{'|'.join(kept) or '_'}"
    return "\n".join(lines)


def _sentences(conllu: str) -> Iterator[_Sentence]:
    words, tokens, covered, after_gap, is_first = [], [], -1, False, True
    for line in [*conllu.split("\n"), ""]:
        if line[:1].isdigit():
            fields = line.split("\t")
            number, _, last = fields[ID].partition("-")
            if "." in number:
                continue
            if not last:
                words.append(fields[FORM])
            if last or int(number) > covered:
                items = (item.partition("=") for item in fields[MISC].split("|"))
                tokens.append((fields[FORM], {key: value for key, _, value in items}))
                covered = int(last or number)
        elif line[:1] == "#":
            after_gap |= bool(NEW_PARAGRAPH.match(line))
        elif tokens:
            yield _Sentence(after_gap and not is_first, words, tokens)
            words, tokens, covered, after_gap, is_first = [], [], -1, False, False


def _horizontal(conllu: str, options: Collection[str]) -> str:
    return "".join(
        "\n" * (after_gap and "paragraphs" in options)
        + " ".join(word.replace(" ", "\xa0") for word in words)
        + "\n"
        for after_gap, words, _ in _sentences(conllu)
    )


def _vertical(conllu: str, options: Collection[str]) -> str:
    return "".join(
        "\n" * (after_gap and "paragraphs" in options) + "\n".join([*words, "", ""])
        for after_gap, words, _ in _sentences(conllu)
    )


def _plaintext(conllu: str, options: Collection[str]) -> str:
    parts = []
    for after_gap, _, tokens in _sentences(conllu):
        spaces = [" " * (misc.get("SpaceAfter") != "No") for _, misc in tokens]
        if "normalized_spaces" in options:
            spaces[-1] = "\n"
            parts.append("\n" * after_gap)
        for (form, misc), space in zip(tokens, spaces, strict=True):
            own = {} if "normalized_spaces" in options else misc
            for key, default in (
                ("SpacesBefore", ""),
                ("SpacesInToken", form),
                ("SpacesAfter", space),
            ):
                parts.append(_ESCAPE.sub(_unescaped, own[key]) if key in own else default)
    return "".join(parts)


def _unescaped(found: re.Match[str]) -> str:
    return _ESCAPED.get(found[1]) or chr(int(found[1][1:], 16))


OUTPUTS: dict[str, Callable[[str, Collection[str]], str]] = {
    "conllu": lambda conllu, _: conllu,
    "horizontal": _horizontal,
    "vertical": _vertical,
    "plaintext": _plaintext,
}
