"""Vertical files, as CWB and Sketch Engine have them: a token a line, among lines of markup."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import COLUMNS, LONGEST_SENTENCE
from lemjoint.base.types import Array
from lemjoint.corpus.batches import UNNUMBERED, Batch, Original, Reading
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.input_file import InputFile, has_suffix
from lemjoint.corpus.readers import columns
from lemjoint.corpus.readers.vertical_lines import Cells, FilledLines, Lines
from lemjoint.corpus.sheet import Column, Sheet, integers
from lemjoint.corpus.textio import short_lines, whole_lines
from lemjoint.kernels.ragged import offsets_of

# Each of these patterns starts at the line feed before its line, which makes it quick to find.
_NO_TOKEN = re.compile(
    rb"\n(?:[ \t]*+|[ ]*<(/?)([A-Za-z_!?\x80-\xff][^\s/>]*+)([^\t\n]*)>[ \t]*)(?=\n)"
)
_STOP = "\n(?:[^\t\n]*\t){%d}(?:[.!?]+|…|。|؟|।) *(?=[\t\n])".encode()
_MARKUP = re.compile(r" *</?[^\W\d][^\t<>]*>\s*| *<[!?][^\t]*>\s*")
_TOKEN = re.compile(r"[^\t<>]+\t.*|[^\s<>]+ *|[<>]+(\t.*)?")
# Korp names the columns so.
_DECLARATION = re.compile(rb"<!-- #vrt positional-attributes: ([^\n]*?) *-->")
_NO_LEMMA = re.compile(rb"(\n\d+\t[^\t]*\t)(?:%s)\t" % "|".join(columns.NO_LEMMAS).encode())
_ID = re.compile(rb"""\sid=(?:"([^"]*)"|'([^']*)')""")
_ENTITIES = {b"&lt;": b"<", b"&gt;": b">", b"&quot;": b'"', b"&apos;": b"'", b"&amp;": b"&"}
_DOCUMENTS = (b"doc", b"text")
_BOUNDARIES = (*_DOCUMENTS, b"p", b"s", b"head", b"u")
_FIELDS = ("form", *COLUMNS)
_UNFILLED = b"\t_\t_\t_\t"


def fits(file: InputFile, _: Choices) -> bool:
    """XML may have a line for each tag too, but its text is not in columns."""
    lines = [line for line in file.first_lines if line.strip()]
    tokens = [line for line in lines if not _MARKUP.fullmatch(line)]
    tabbed = sum("\t" in line.strip() for line in tokens)
    has_sentences = b"\n</s>" in file.head and not has_suffix(file.name, ".xml")
    if len(tokens) == len(lines) or not (2 * tabbed > len(tokens) or has_sentences):
        return False
    forms = [line.partition("\t")[0] for line in tokens if _TOKEN.fullmatch(line)]
    return 10 * len(forms) > 9 * len(tokens) and (
        columns.are_tokens(forms) or (has_sentences and tabbed > 0)
    )


def read(file: InputFile, choices: Choices) -> Reading:
    roles, source = list(choices.columns), ""
    if choices.needs_labels:
        # Otherwise each sentence of a pipe is answered as it comes.
        file.look()
        lines = (line for line in file.first_lines if not _MARKUP.fullmatch(line))
        rows = [list(map(str.strip, line.split("\t"))) for line in lines if line.strip()]
        declared = _DECLARATION.search(file.head)
        named = columns.roles_in(declared[1].decode().split()) if declared else []
        if "form" in named and not columns.repeated(named) and (choices.is_side or not roles):
            roles = named
        elif not roles or (choices.is_side and len(roles) > max(map(len, rows), default=0)):
            roles, source = _guessed(rows, file.name), columns.GUESSED
        roles = columns.fitted(roles, rows, choices, bool(source))
    roles = roles or ["form"]
    how = f"a vertical file with {columns.described(roles)}{source}"
    return Reading(how, _batches(file, roles, choices))


def _guessed(rows: list[list[str]], name: str) -> list[str]:
    if roles := columns.guessed_roles(rows, form_is_first=True) if rows else ["form"]:
        return roles
    example = ", ".join(rows[0])[:200]
    cause = f"this is a vertical file, and what its columns hold is not clear ({example})"
    raise LemjointError(f"{cause}; name them, as in --columns form,pos,_,lemma", name)


def _batches(file: InputFile, roles: list[str], choices: Choices) -> Iterator[Batch]:
    line, chunks = 1, whole_lines(short_lines(file.pieces(), file.name))
    line_end = file.line_end
    for conllu, lines in VerticalReader(file.name, roles).read(chunks):
        original: Original | None = lines if choices.output == "vertical" else None
        if choices.rewrites:
            original = FilledLines(lines, roles, file.mark * (line == 1), line_end)
        numbers = () if choices.for_tagging else (line + np.flatnonzero(lines.is_token)).tolist()
        yield Batch([conllu], numbers, original)
        line += len(lines.is_token)


class _Sentences(NamedTuple):
    # Counted in tokens.
    bounds: list[int]
    headings: list[bytes]
    # The tokens that `<g/>` follows.
    glued: list[int]


class VerticalReader:
    def __init__(self, name: str, roles: Sequence[str] = ("form",)) -> None:
        self._name, self._line, self._is_in_sentence = name, 1, False
        self._places = {"upos" if role == "pos" else role: at for at, role in enumerate(roles)}
        self._stop = re.compile(_STOP % self._places["form"])
        # For the next sentence.
        self._comments: dict[bytes, bytes] = {}

    def read(self, chunks: Iterable[bytes]) -> Iterator[tuple[bytes, Lines]]:
        """Blocks of CoNLL-U, each with the lines that it stands for. `chunks` are whole lines."""
        held = b""
        for chunk in chunks:
            conllu, lines = self._take(held + chunk, is_last=False)
            held = (held + chunk)[len(lines.typed) :]
            if lines.typed:
                yield conllu, lines
        if held:
            yield self._take(held, is_last=True)

    def _take(self, typed: bytes, is_last: bool) -> tuple[bytes, Lines]:
        """As far as the last sentence that is known to have ended."""
        text, cells = b"\n" + typed, Cells.of(typed)
        starts, ends = cells.starts, cells.ends
        others = {found.start(): found for found in _NO_TOKEN.finditer(text)}
        is_token = np.ones(len(starts), bool)
        is_token[starts.searchsorted(list(others))] = False
        self._check(cells, is_token)
        tokens_before = offsets_of(is_token, np.int64)
        # Where a sentence may end: at a line that is no token, after a full stop, and at the end.
        events: list[tuple[int, re.Match[bytes] | None]] = [*others.items()]
        events += ((text.index(b"\n", found.end()), None) for found in self._stop.finditer(text))
        events.sort(key=lambda event: (event[0], event[1] is not None))
        lines = starts.searchsorted([place for place, _ in events]).tolist()

        sentences, taken = _Sentences([0], [], []), 0
        bounds, headings, glued = sentences

        def end_sentence(line: int) -> None:
            while bounds[-1] < tokens_before[line]:
                bounds.append(min(int(tokens_before[line]), bounds[-1] + LONGEST_SENTENCE))
                headings.append(self._heading())

        for line, (_, found) in zip(lines, events, strict=True):
            name = found[2] and found[2].lower() if found else None
            if name in _BOUNDARIES or (not name and not self._is_in_sentence):
                end_sentence(line)
                taken = line + bool(found)
                if found and name:
                    self._note(name, found)
            elif name == b"g":
                glued.append(int(tokens_before[line]) - 1)
        if is_last:
            end_sentence(taken := len(starts))
        elif (spare := (tokens_before[-1] - bounds[-1]) // LONGEST_SENTENCE) > 0:
            taken = int(tokens_before.searchsorted(bounds[-1] + spare * LONGEST_SENTENCE))
            end_sentence(taken)
        elif tokens_before[-1] == bounds[-1]:
            taken = len(starts)

        self._line += taken
        size = ends[taken - 1] + 1 if taken else 0
        tokens, places = np.flatnonzero(is_token)[: bounds[-1]], self._places
        fields = {name: cells.column(places[name], tokens) for name in _FIELDS if name in places}
        lines_taken = Lines(typed[:size], is_token[:taken], places["form"])
        return _as_conllu(typed, fields, sentences), lines_taken

    def _check(self, cells: Cells, is_token: Array) -> None:
        """A token may stand alone on its line, but may not lack only some of its columns."""
        tokens, form = np.flatnonzero(is_token), self._places["form"]
        starts, ends = cells.column(form, tokens).spans
        for line in tokens[starts >= ends][:1].tolist():
            cause = f"{f'column {form + 1}' if form else 'the first column'} is empty"
            raise LemjointError(f"{cause}; put the token there", self._name, self._line + line)
        needed = 1 + max(self._places.get(name, 0) for name in _FIELDS if name != "feats")
        widths = cells.widths[tokens]
        for line in tokens[(widths < needed) & (widths > 1)][:1].tolist():
            cause = f"{cells.widths[line]} columns where {needed} are read"
            remedy = "separate them with tabs, and write _ for an empty one"
            raise LemjointError(f"{cause}; {remedy}", self._name, self._line + line)

    def _note(self, name: bytes, markup: re.Match[bytes]) -> None:
        opens = not markup[1] and not markup[3].endswith(b"/")
        self._is_in_sentence = opens and name == b"s"
        found = _ID.search(markup[3])
        given = found and (found[1] or found[2])
        if opens and name in _DOCUMENTS and (given or b"newdoc" not in self._comments):
            self._comments[b"newdoc"] = b"# newdoc id = %s\n" % given if given else b"# newdoc\n"
        elif opens and name == b"p":
            self._comments[b"newpar"] = b"# newpar\n"

    def _heading(self) -> bytes:
        comments, self._comments = sorted(self._comments.values()), {}
        return b"".join(comments) + UNNUMBERED.encode()


def _as_conllu(typed: bytes, fields: dict[str, Column], sentences: _Sentences) -> bytes:
    bounds, headings, glued = sentences
    sheet, sizes = Sheet(typed), np.diff(bounds)
    owners = np.repeat(np.arange(len(sizes)), sizes)
    ids = np.arange(bounds[-1]) - np.repeat(np.array(bounds[:-1], int), sizes) + 1
    cells: list[Column | bytes] = [sheet.add(headings, owners).only(ids == 1), integers(ids)]
    nothing = sheet.add([b"_"]).spans
    for name in _FIELDS:
        if name in fields:
            starts, ends = spans = fields[name].spans
            cells += [b"\t", Column(np.where(starts < ends, spans, nothing))]
        else:
            cells.append(b"\t_")
    kinds = np.where(ids == sizes[owners], 2, np.isin(np.arange(bounds[-1]), glued))
    miscs = [_UNFILLED + misc for misc in (b"_\n", b"SpaceAfter=No\n", b"_\n\n")]
    conllu = sheet.paste(bounds[-1], [*cells, sheet.add(miscs, kinds)])
    for entity, sign in _ENTITIES.items() if b"&" in conllu else ():
        conllu = conllu.replace(entity, sign)
    return _NO_LEMMA.sub(rb"\1_\t", conllu) if "lemma" in fields else conllu
