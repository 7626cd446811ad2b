"""A table with a token in each row: Pie's, Pyrrha's, TreeTagger's, or our own tsv and csv."""

import re
from collections.abc import Iterator, Sequence
from itertools import compress, pairwise
from operator import itemgetter
from typing import NamedTuple

from lemjoint.base.casing import compose
from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import COLUMNS
from lemjoint.corpus.batches import UNNUMBERED, Analyses, Batch, Reading, document_heading
from lemjoint.corpus.choices import SKIPPED, Choices
from lemjoint.corpus.conllu import compose_lemma
from lemjoint.corpus.input_file import InputFile
from lemjoint.corpus.pairs import Labels, PairList
from lemjoint.corpus.readers import columns, delimited
from lemjoint.corpus.readers.delimited import MARK, SEPARATORS, Records, Sample
from lemjoint.corpus.readers.sentence_ends import is_stop, none_too_long, starts_after_stops
from lemjoint.corpus.readers.tokens import Tokens, spans_of
from lemjoint.corpus.sheet import NEEDS_GUARD, csv_cell
from lemjoint.corpus.tags import parse_labels, sorted_feats

_BREAK = re.compile(r" *[\t\r\n][\t\r\n ]*")
# A column without any of these needs no trimming. Two NULs stand around an empty cell.
_UNTIDY = (" ", "\xa0", "\t", "\r", "\n", '"', "\0\0")
# To a run of rows between empty ones, on average, if those runs are sentences.
_MOST_STOPS = 4
_NEEDS_QUOTES = re.compile(r'[",;]')
_MULTIWORD_ID = re.compile(r"\d+-\d+")
_AS_WE_WRITE = re.compile(r"[01]\.\d{4}")


class Layout(NamedTuple):
    sample: Sample
    # The sample's rows of tokens, and its empty ones.
    rows: list[list[str]]
    headings: list[str]
    # 0 without a header.
    header_line: int
    roles: list[str]
    # Rather than a list of words.
    is_text: bool
    is_guess: bool
    # Whether columns beyond `roles` are passed over.
    is_open: bool

    def column(self, role: str) -> list[str]:
        return columns.column(self.rows, self.roles.index(role)) if role in self.roles else []


class _Words(NamedTuple):
    """Those of some rows."""

    rows: list[int]
    # The words before which there is an empty row, or a header.
    after_gaps: list[int]
    headers: list[int]
    cells: dict[str, list[str]]


class _Rows(NamedTuple):
    """A stretch of the table, to be written again."""

    records: Records
    words: list[int]
    headers: list[int]
    delimiter: str
    roles: list[str]
    width: int
    # How a cell without a value is written.
    nothing: str
    has_quotes: bool

    def annotated(self, analyses: Analyses) -> bytes:
        wanted = columns.missing_roles(self.roles)
        # A table of bare tokens has no shape yet that a column of features would spoil.
        wanted += ["feats"] * (len(wanted) == 2)
        added = [role for role in wanted if analyses.column(role) is not None]
        places = [*enumerate(self.roles), *enumerate(added, self.width)]
        given = [(at, analyses.strings(role)) for at, role in places if role != "form"]
        rows = [self._typed_cells(row, len(added)) for row in self.words]
        for at, values in given:
            if values is not None:
                written = {value: self._written(value) for value in set(values)}
                for cells, value in zip(rows, values, strict=True):
                    cells[at] = written[value]
        rows += ([*self._typed_cells(row, 0)[: self.width], *added] for row in self.headers)
        typed = self.records.typed.copy()
        for row, cells in zip([*self.words, *self.headers], rows, strict=True):
            line = typed[row]
            typed[row] = MARK * (line[0] == MARK) + self.delimiter.join(cells)
            typed[row] += line[len(line.rstrip("\r\n")) :]
        return "".join(typed).encode()

    def _typed_cells(self, row: int, added: int) -> list[str]:
        line, cells = self.records.typed[row], self.records.cells[row]
        if self.delimiter != "\t" and '"' in line:
            cells = delimited.typed_cells(line.removeprefix(MARK), cells)
        if not added and len(cells) == self.width:
            return cells.copy()
        own = cells[: self.width]
        return [*own, *[""] * (self.width + added - len(own)), *cells[self.width :]]

    def _written(self, value: str) -> str:
        if value == "_":
            return self.nothing
        if self.delimiter == "\t":
            return (
                '"' + value.replace('"', '""') + '"' if self.has_quotes and '"' in value else value
            )
        return csv_cell(value) if _NEEDS_QUOTES.search(value) or NEEDS_GUARD.match(value) else value


class _Reader:
    def __init__(self, file: InputFile, layout: Layout, choices: Choices) -> None:
        self._file, self._layout, self._choices = file, layout, choices
        roles, sample = layout.roles, layout.sample
        self._form = roles.index("form")
        self._width = max(len(roles), len(layout.headings) or sample.width)
        # Editors trim the tabs at a line's end, which a word without features has.
        needed = [at for at, role in enumerate(roles) if role in ("form", "lemma", *columns.TAGS)]
        has_spare = roles[needed[-1]] == "feats"
        self._least = needed[-1 - has_spare] + 1 if choices.needs_labels else self._form + 1
        self._header: list[str] | None = None
        self._document = ""
        cells = [cell for row in sample.rows for cell in row]
        quoted = [delimited.is_quoted(cell) for cell in cells if '"' in cell]
        # Between tabs, our tsv and Pyrrha neither quote nor guard, while spreadsheets keep both.
        self._quotes_all = 4 * sum(quoted) > sum(map(bool, cells))
        self._unquotes = sample.delimiter == "\t" and (all(quoted) or self._quotes_all)
        self._has_quotes = self._unquotes and bool(quoted)
        shares = layout.column("confidence")
        is_resaved = file.line_end != b"\n" or not all(map(_AS_WE_WRITE.fullmatch, shares))
        self._has_guards = sample.delimiter != "\t" or (is_resaved and bool(shares))
        self._has_ids = layout.column("id").count("1") > 1
        # A stray empty row among many full stops does not make a whole file two sentences.
        stops = sum(map(is_stop, layout.column("form")))
        self._has_gaps = columns.has_gaps(layout.rows) and stops < _MOST_STOPS * (
            layout.rows.count([]) + 1
        )
        self._is_spaced_out = not self._has_gaps and 3 * layout.rows.count([]) > len(layout.rows)
        self._nothing = "" if "" in layout.column("feats") else "_"

    @property
    def ends(self) -> str:
        """Where sentences end."""
        if "sentence" in self._layout.roles:
            return "where the sentence column changes"
        if self._has_gaps:
            return "at empty lines"
        return "where the ids start again" if self._has_ids else "at final punctuation"

    def batches(self) -> Iterator[Batch]:
        held = Records([], [], [])
        for records in delimited.records(self._file, self._layout.sample.delimiter):
            records = Records(*(a + b for a, b in zip(held, records, strict=True)))  # type: ignore[operator]
            words = self._words(records)
            starts = self._starts(words)
            # The last sentence may go on.
            count = starts.pop() if starts else 0
            cut = words.rows[count] if words.rows else len(records.cells)
            held = Records(*(part[cut:] for part in records))  # type: ignore[arg-type]
            if cut:
                yield self._batch(Records(*(part[:cut] for part in records)), words, starts, count)  # type: ignore[arg-type]
        if held.cells:
            words = self._words(held)
            yield self._batch(held, words, self._starts(words), len(words.rows))

    def pairs(self) -> PairList:
        pairs, roles = PairList(), self._layout.roles
        tags = [role for role in roles if role in columns.TAGS]
        # A lone tag after the lemma is a bundle of grammemes, as in UniMorph.
        is_bundle = len(tags) == 1 and tags != ["xpos"] and roles != ["form", *tags, "lemma"]
        for records in delimited.records(self._file, self._layout.sample.delimiter):
            rows, _, _, cells = self._words(records)
            for at, row in enumerate(rows):
                if (lemma := cells["lemma"][at]) == "_":
                    cause = "this entry of a list has an empty lemma; fill it in, or delete the row"
                    raise LemjointError(cause, self._file.name, records.lines[row])
                given = {role: cells[role][at] for role in tags}
                labels = parse_labels(given[tags[0]]) if is_bundle else _labels(given)
                form = compose(cells["form"][at])
                pairs.add(form, compose_lemma(lemma), labels, records.lines[row])
        return pairs

    def _words(self, records: Records) -> _Words:
        layout, form, width = self._layout, self._form, self._width
        rows: list[int] = []
        after_gaps, headers, kept = [], [], []
        first = sum(line <= layout.header_line for line in records.lines[: layout.header_line])
        if first and records.lines[first - 1] == layout.header_line:
            self._header = records.cells[first - 1]
            headers.append(first - 1)
        ids = layout.roles.index("id") if "id" in layout.roles else None
        empty = ("", '""') if self._quotes_all and self._unquotes else ("",)
        for row, cells in enumerate(records.cells[first:], first):
            if len(cells) != width or cells[form].strip() in empty:
                if all(cell.strip() in empty for cell in cells):
                    after_gaps += [len(rows)] * (not self._is_spaced_out)
                    continue
                if delimited.is_comment(cells) and width > 1:
                    continue
                cells = self._evened(cells, records.lines[row])
            if cells == self._header:  # Files joined end to end repeat it.
                headers.append(row)
                after_gaps.append(len(rows))
            elif ids is None or "-" not in cells[ids] or not _MULTIWORD_ID.fullmatch(cells[ids]):
                rows.append(row)
                kept.append(cells)
        found = {
            role: self._cleaned(list(map(itemgetter(at), kept)), role)
            for at, role in enumerate(layout.roles)
            if role not in (SKIPPED, "confidence")
        }
        return _Words(rows, after_gaps, headers, found)

    def _evened(self, cells: list[str], line: int) -> list[str]:
        has_more = not self._layout.is_open and "".join(cells[self._width :]).strip()
        is_spaced = len(cells) == 1 < self._width and " " in cells[0].strip()
        if len(cells) < self._least or has_more or is_spaced:
            separators = SEPARATORS[self._layout.sample.delimiter]
            cause = f"{len(cells)} column{'s' * (len(cells) > 1)} where the table has {self._width}"
            remedy = f"separate them with {separators}, and write _ for an empty one"
            raise LemjointError(f"{cause}; {remedy}", self._file.name, line)
        if not cells[self._form].strip():
            cause = "the form is empty; put the token there, or empty the whole row"
            raise LemjointError(cause, self._file.name, line)
        return [*cells, *[""] * self._width][: self._width]

    def _cleaned(self, cells: list[str], role: str) -> list[str]:
        """Without what a spreadsheet adds, and with _ for nothing."""
        joined = "\0".join(["", *cells, ""])
        if self._unquotes and '\0"' in joined:
            cells = [self._unquoted(cell) if cell[:1] == '"' else cell for cell in cells]
        if self._has_guards and "'" in joined:
            bare = map(str.lstrip, cells)
            cells = [x[1:] if x[:1] == "'" and NEEDS_GUARD.match(x) else x for x in bare]
        if "\t" in joined or "\n" in joined or "\r" in joined:
            cells = [_BREAK.sub(" ", cell) for cell in cells]
        if any(sign in joined for sign in _UNTIDY):
            cells = [cell.strip() or "_" for cell in cells]
        if role == "lemma" and not columns.NO_LEMMAS.isdisjoint(cells):
            return ["_" if cell in columns.NO_LEMMAS else cell for cell in cells]
        return cells

    def _unquoted(self, cell: str) -> str:
        """A spreadsheet quotes all text, or else only what needs it."""
        is_called_for = self._quotes_all or _NEEDS_QUOTES.search(cell[1:-1])
        return delimited.unquoted(cell) if is_called_for and delimited.is_quoted(cell) else cell

    def _starts(self, words: _Words) -> list[int]:
        count, cells = len(words.rows), words.cells
        if not self._layout.is_text:
            return list(range(count))
        starts = {0, *words.after_gaps, *_changes(cells.get("document", ()))}
        starts.update(_changes(cells.get("sentence", ())))
        if self._has_ids:
            # Beside a sentence column, a second 1 is a row that was copied to split a token.
            ids, is_alone = ["", *cells["id"]], "sentence" not in cells
            ones = compress(range(count), map("1".__eq__, cells["id"]))
            starts.update(at for at in ones if is_alone or ids[at] != "1")
        bounds = sorted(starts - {count})
        if not (self._has_gaps or self._has_ids or "sentence" in cells):
            runs = ((a, cells["form"][a:b]) for a, b in pairwise([*bounds, count]))
            bounds = [first + at for first, forms in runs for at in starts_after_stops(forms)]
        return list(none_too_long(bounds, count))

    def _batch(self, records: Records, words: _Words, starts: list[int], count: int) -> Batch:
        """Of the first `count` words."""
        cells = {role: column[:count] for role, column in words.cells.items()}
        if "pos" in cells:
            cells["upos"] = cells["pos"]
        sentences = {}
        for start in starts:
            document, name = (
                cells[x][start] if x in cells else "_" for x in ("document", "sentence")
            )
            heading = document_heading(document) if document not in ("_", self._document) else ""
            self._document = document if heading else self._document
            sentences[start] = heading + (UNNUMBERED if name == "_" else f"# sent_id = {name}\n")
        labels = {name: cells[name] for name in COLUMNS if name in cells}
        tokens = Tokens(cells["form"], labels, sentences)
        tokens.spans = (
            spans_of(cells["start"], cells["end"]) if {"start", "end"} <= set(cells) else None
        )
        if tokens.spans is not None:
            tokens.join_by_spans()
        rows, original = words.rows[:count], None
        if self._choices.rewrites:
            headers = [row for row in words.headers if row < len(records.cells)]
            layout = self._layout
            shape = layout.sample.delimiter, layout.roles, self._width
            original = _Rows(records, rows, headers, *shape, self._nothing, self._has_quotes)
        conllu = tokens.conllu(tokens.spans if self._choices.ranges else None)
        return Batch([conllu], [records.lines[row] for row in rows], original)


def read(file: InputFile, layout: Layout, choices: Choices) -> Reading:
    reader = _Reader(file, layout, choices)
    named = columns.described(layout.roles, layout.headings)
    named += columns.GUESSED * layout.is_guess
    if layout.is_text:
        return Reading(
            f"a table of tokens with {named}; sentences end {reader.ends}", reader.batches()
        )
    how = f"a list of words with {named}"
    if choices.for_tagging or "lemma" not in layout.roles:
        return Reading(how, reader.batches())
    return Reading(how, sentences=reader.pairs())


def _changes(cells: Sequence[str]) -> Iterator[int]:
    """A row that someone has put in has nothing here, and belongs to what is above it."""
    last = "_"
    for at, cell in enumerate(cells):
        if cell != last and cell != "_":
            last = cell
            yield at


def _labels(given: dict[str, str]) -> Labels:
    upos, xpos = given.get("upos") or given.get("pos", "_"), given.get("xpos", "_")
    feats = sorted_feats(given["feats"]) if "feats" in given else None
    return None if upos == "_" else upos, None if xpos == "_" else xpos, feats
