"""JSON lines: our own `jsonl`, with a sentence on each, or a table of texts."""

import json
import re
import reprlib
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

import msgspec

from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import COLUMNS
from lemjoint.base.types import Array
from lemjoint.corpus.batches import UNNUMBERED, Analyses, Batch, Reading, document_heading, one_line
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.input_file import InputFile
from lemjoint.corpus.readers.delimited import MARK, typed_lines
from lemjoint.corpus.readers.text_table import LEMMAS, TextColumn, lemmas_of
from lemjoint.corpus.readers.tokens import Tokens
from lemjoint.corpus.sheet import JSON_LINE_ENDS

_JSON = re.compile(rb'\s*(?:\[\s*)?\{\s*"(?:[^"\\\n]|\\.)*"\s*:')
_LINE_ENDS = str.maketrans(JSON_LINE_ENDS)
_DECODER = msgspec.json.Decoder()


class _Objects(NamedTuple):
    """Some lines as typed; of those that are not blank, the index, the number and the value."""

    typed: list[str]
    rows: list[int]
    lines: list[int]
    values: list[dict[str, Any]]


class _Texts(NamedTuple):
    objects: _Objects
    origins: Array

    def annotated(self, analyses: Analyses) -> bytes:
        typed, rows, _, values = self.objects
        typed = typed.copy()
        for row, value, lemmas in zip(rows, values, lemmas_of(analyses, self.origins), strict=True):
            if LEMMAS in value:
                typed[row] = _in_place_of(typed[row], value | {LEMMAS: lemmas})
            else:
                before, _, after = typed[row].rpartition("}")
                typed[row] = f'{before}{", " * bool(value)}"{LEMMAS}": {_json(lemmas)}}}{after}'
        return "".join(typed).encode(errors="backslashreplace")


class _Sentences(NamedTuple):
    objects: _Objects

    def annotated(self, analyses: Analyses) -> bytes:
        typed, rows, _, values = self.objects
        words = [word for value in values for word in value["words"]]
        for name in COLUMNS:
            for word, label in zip(words, analyses.strings(name) or (), strict=False):
                word[name] = label
        for word, share in zip(words, analyses.confidences.tolist(), strict=True):
            word["confidence"] = round(share, 4)
        typed = typed.copy()
        for row, value in zip(rows, values, strict=True):
            typed[row] = _in_place_of(typed[row], value)
        return "".join(typed).encode(errors="backslashreplace")


def fits(file: InputFile, _: Choices) -> bool:
    return bool(_JSON.match(file.head))


def read(file: InputFile, choices: Choices) -> Reading:
    runs, seen = _objects(file, has_texts=choices.text_column is not None), []
    for objects in runs:
        seen.append(objects)
        if objects.values:
            break
    values, runs = [value for objects in seen for value in objects.values], chain(seen, runs)
    if not values:
        return Reading("an empty file")
    is_ours = isinstance(values[0].get("words"), list)
    if is_ours and (choices.text_column is None or not choices.for_tagging):
        how = "JSON lines with a sentence and its words on each"
        return Reading(how, _sentences(runs, choices, file.name))
    names = list(dict.fromkeys(chain.from_iterable(values)))
    column = TextColumn(names, choices, file.name)
    return Reading(column.how, _texts(runs, column, choices, file.name))


def _objects(file: InputFile, has_texts: bool) -> Iterator[_Objects]:
    first = 1
    for typed in typed_lines(file, has_texts):
        rows = [row for row, line in enumerate(typed) if not line.removeprefix(MARK).isspace()]
        values = [_value(typed[row].removeprefix(MARK), file.name, first + row) for row in rows]
        yield _Objects(typed, rows, [first + row for row in rows], values)
        first += len(typed)


def _value(line: str, name: str, number: int) -> dict[str, Any]:
    cause = "it is no object"
    try:
        try:
            value = _DECODER.decode(line)
        except msgspec.MsgspecError:
            # Python's own parser is slower, but takes the NaN and the half emoji of real files.
            value = json.loads(line or "{}")
        if isinstance(value, dict):
            return value
    except RecursionError:
        cause = "it is nested too deeply"
    except ValueError as error:
        cause = str(getattr(error, "msg", error)).lower()
    remedy = 'JSON lines have one whole object on each line, such as {"text": "…"}'
    raise LemjointError(f"this line cannot be read ({cause}); {remedy}", name, number)


def _texts(
    runs: Iterable[_Objects], column: TextColumn, choices: Choices, name: str
) -> Iterator[Batch]:
    key = column.names[column.text]
    for objects in runs:
        texts = [value.get(key) for value in objects.values]
        for at, cell in enumerate(texts):
            if not isinstance(cell, str) and cell is not None and cell == cell:
                cause = f"{key!r} is {reprlib.repr(cell)} here; a text is a string, or null"
                raise LemjointError(cause, name, objects.lines[at])
        ids = (
            None if column.id is None else [x.get(column.names[column.id]) for x in objects.values]
        )
        text = column.text_of([cell if isinstance(cell, str) else "" for cell in texts], ids)
        yield Batch([text], (), _Texts(objects, text.origins) if choices.rewrites else None)


def _sentences(runs: Iterable[_Objects], choices: Choices, name: str) -> Iterator[Batch]:
    document = None
    for objects in runs:
        words: list[dict[str, Any]] = []
        sentences, lines = {}, []
        for value, line in zip(objects.values, objects.lines, strict=True):
            own = value.get("words")
            if not isinstance(own, list) or not all(map(_is_word, own)):
                cause = 'a sentence has "words": a list of objects, each with a "form"'
                raise LemjointError(f"{cause}; mend this line", name, line)
            if own:
                is_new = value.get("document") not in (None, document)
                document = value["document"] if is_new else document
                sentences[len(words)] = document_heading(str(document)) * is_new + _comments(value)
            words += own
            lines += [line] * len(own)
        labels = {key: _fields([word.get(key) for word in words]) for key in COLUMNS}
        tokens = Tokens(_fields([word["form"] for word in words]), labels, sentences)
        tokens.take_offsets(*([word.get(key) for word in words] for key in ("start", "end")))
        conllu = tokens.conllu(tokens.spans if choices.ranges else None)
        yield Batch([conllu], lines, _Sentences(objects) if choices.rewrites else None)


def _is_word(word: object) -> bool:
    return isinstance(word, dict) and isinstance(word.get("form"), str) and bool(word["form"])


def _comments(sentence: dict[str, Any]) -> str:
    name, text = (one_line(str(sentence.get(key) or "")) for key in ("sentence", "text"))
    return (f"# sent_id = {name}\n" if name else UNNUMBERED) + f"# text = {text}\n" * bool(text)


def _fields(values: list[Any]) -> list[str]:
    """Features may be an object, as the `conllu` package has them."""
    fields = [
        value or "_"
        if isinstance(value, str | None)
        else "|".join(f"{key}={one}" for key, one in value.items()) or "_"
        if isinstance(value, dict)
        else str(value)
        for value in values
    ]
    joined = "".join(fields)
    if any(sign in joined for sign in "\0\t\r\n"):
        return [re.sub("[\0\t\r\n]", " ", field) for field in fields]
    return fields


def _json(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if text.isascii() else text.translate(_LINE_ENDS)


def _in_place_of(line: str, value: dict[str, Any]) -> str:
    return line[: line.index("{")] + _json(value) + line[line.rindex("}") + 1 :]
