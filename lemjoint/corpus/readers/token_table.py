"""A table with a token in each row: Pie's, Pyrrha's, TreeTagger's, or our own tsv and csv."""

import re
from collections.abc import Iterator, Sequence
from itertools import compress, pairwise
from operator import itemgetter
from typing import NamedTuple

from lemjoint.base.casing import compose
from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import COLUMNS
from lemjoint.corpus.batches import UNNUMBERED, Batch, Reading, document_heading
from lemjoint.corpus.choices import SKIPPED, Choices
from lemjoint.corpus.conllu import compose_lemma
from lemjoint.corpus.input_file import InputFile
from lemjoint.corpus.pairs import Labels, PairList
from lemjoint.corpus.readers import columns, delimited
from lemjoint.corpus.readers.delimited import SEPARATORS, Records, Sample
from lemjoint.corpus.readers.sentence_ends import is_stop, none_too_long, starts_after_stops
from lemjoint.corpus.readers.token_cells import Style, TokenRows
from lemjoint.corpus.readers.tokens import Tokens
from lemjoint.corpus.tags import parse_labels, sorted_feats

# To a run of rows between empty ones, on average, if those runs are sentences.
_MOST_STOPS = 4
_MULTIWORD_ID = re.compile(r"\d+-\d+")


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
        shown = layout.column("confidence"), layout.column("feats")
        self._style = Style.of(sample, *shown, file.line_end)
        self._has_ids = layout.column("id").count("1") > 1
        # A stray empty row among many full stops does not make a whole file two sentences.
        stops, gaps = sum(map(is_stop, layout.column("form"))), layout.rows.count([])
        self._has_gaps = columns.has_gaps(layout.rows) and stops < _MOST_STOPS * (gaps + 1)
        self._is_spaced_out = not self._has_gaps and 3 * gaps > len(layout.rows)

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
            records = records.after(held)
            words = self._words(records)
            starts = self._starts(words)
            # The last sentence may go on.
            count = starts.pop() if starts else 0
            cut = words.rows[count] if words.rows else len(records.cells)
            finished, held = records.cut_at(cut)
            if cut:
                yield self._batch(finished, words, starts, count)
        if held.cells:
            words = self._words(held)
            yield self._batch(held, words, self._starts(words), len(words.rows))

    def pairs(self) -> PairList:
        roles = self._layout.roles
        # --columns may be meant for the main data, so it proves nothing of a file beside that.
        is_told = self._layout.headings or (self._choices.columns and not self._choices.is_side)
        pairs = PairList(() if is_told else roles)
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
        empty = ("", '""') if self._style.quotes_all else ("",)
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
            role: self._style.values(list(map(itemgetter(at), kept)))
            for at, role in enumerate(layout.roles)
            if role not in (SKIPPED, "confidence")
        }
        if not columns.NO_LEMMAS.isdisjoint(found.get("lemma", ())):
            found["lemma"] = ["_" if x in columns.NO_LEMMAS else x for x in found["lemma"]]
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
        tokens.take_offsets(cells.get("start", ()), cells.get("end", ()))
        rows, original = words.rows[:count], None
        if self._choices.rewrites:
            headers = [row for row in words.headers if row < len(records.cells)]
            roles = self._layout.roles
            original = TokenRows(records, rows, headers, roles, self._width, self._style)
        conllu = tokens.conllu(tokens.spans if self._choices.ranges else None)
        return Batch([conllu], [records.lines[row] for row in rows], original)


def read(file: InputFile, layout: Layout, choices: Choices) -> Reading:
    reader = _Reader(file, layout, choices)
    named = columns.described(layout.roles, layout.headings)
    named += columns.GUESSED * layout.is_guess
    if layout.is_text:
        how = f"a table of tokens with {named}; sentences end {reader.ends}"
        return Reading(how, reader.batches())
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
