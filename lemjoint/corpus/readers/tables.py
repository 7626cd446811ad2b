"""Whether a file is a delimited table, and whether its rows are tokens or whole texts."""

import re
from typing import NamedTuple

from lemjoint.base.errors import LemjointError
from lemjoint.corpus.batches import Reading
from lemjoint.corpus.choices import SKIPPED, Choices
from lemjoint.corpus.detection import list_format
from lemjoint.corpus.input_file import InputFile, has_suffix
from lemjoint.corpus.readers import columns, text_table, token_table
from lemjoint.corpus.readers.delimited import MOST_ROWS_ABOVE, REGULAR, Sample, is_comment
from lemjoint.corpus.readers.token_table import Layout

_HEADING = re.compile(r"(?:[\w#][\w .()/#-]{0,38}[\w)]|\w)?")
_OPENNLP = ["form", "pos", "lemma"]


class _Seen(NamedTuple):
    sample: Sample
    # The index of a row that names the columns of tokens, and the rows below it.
    header: int | None
    rows: list[list[str]]

    @staticmethod
    def of(file: InputFile) -> "_Seen":
        sample = Sample.of(file)
        rows = [[] if is_comment(cells) else _bare(cells) for cells in sample.rows]
        top = enumerate(rows[:MOST_ROWS_ABOVE])
        wide = [at for at, cells in top if sum(map(bool, cells)) >= min(2, sample.width)]
        for at in wide:
            is_plain = {"form", "lemma"} <= set(columns.roles_in(rows[at]))
            if is_plain or (at == wide[0] and columns.is_header(rows[at], rows[at + 1 :])):
                return _Seen(sample, at, [row for row in rows[at + 1 :] if row != rows[at]])
        return _Seen(sample, None, rows)

    @property
    def headings(self) -> list[str]:
        return [] if self.header is None else _bare(self.sample.rows[self.header])

    def layout(self, name: str, choices: Choices) -> Layout | None:
        """None unless the rows are tokens, and it is clear what their columns hold."""
        named, is_guess = columns.roles_in(self.headings), False
        roles: list[str] | None = list(choices.columns)
        if choices.is_side and ("form" in named or len(choices.columns) > self.sample.width):
            roles = None
        if not roles and "form" in named:
            roles = named
            if twice := columns.repeated(named):
                cause = f"two of the columns {', '.join(self.headings)} may hold the {twice}"
                remedy = "rename one, or name them, as in --columns form,_,lemma,pos"
                raise LemjointError(f"{cause}; {remedy}", name, self._header_line)
            forms = columns.column(self.rows, named.index("form"))
            if "lemma" not in named and not columns.are_tokens(forms):
                return None
        elif not roles and self.sample.width > 1 and not self._names_texts:
            roles, is_guess = columns.guessed_roles(self.rows), True
        return self.with_roles(roles, choices, is_guess) if roles else None

    def with_roles(self, roles: list[str], choices: Choices, is_guess: bool) -> Layout:
        is_text = columns.is_running_text(self.rows, roles, is_guess)
        roles = columns.fitted(roles, self.rows, choices, is_guess)
        # Columns that a flag has named may be followed by any others.
        is_open = bool(choices.columns) and not is_guess
        header = self.headings, self._header_line
        return Layout(self.sample, self.rows, *header, roles, is_text, is_guess, is_open)

    @property
    def has_sentences(self) -> bool:
        """Whether its first column is running text, whatever the others are."""
        roles = ["form", *["feats"] * (self.sample.width - 1)]
        is_tabbed = self.sample.delimiter == "\t"
        return is_tabbed and columns.is_running_text(self.rows, roles, is_guess=True)

    @property
    def _header_line(self) -> int:
        return 0 if self.header is None else self.sample.lines[self.header]

    @property
    def _names_texts(self) -> bool:
        """A header that names neither a lemma nor a part of speech is not one of tokens."""
        known = set(columns.roles_in(self.headings))
        return bool(self.headings) and known.isdisjoint(("lemma", *columns.TAGS))


def fits(file: InputFile, choices: Choices) -> bool:
    seen = _Seen.of(file)
    if not choices.for_tagging:
        return _is_annotated(file, seen, choices)
    sample, filled = seen.sample, [cells for cells in seen.sample.rows if sum(map(bool, cells)) > 1]
    if sample.width < 2 or not filled:
        return False
    if choices.text_column in filled[0] or len(set(columns.roles_in(seen.headings))) > 2:
        return True
    # Prose has a space after its commas.
    is_spaced = f"{sample.delimiter} " in next(filter(str.strip, file.first_lines))
    is_headed = not is_spaced and all(map(_HEADING.fullmatch, filled[0]))
    is_regular = sample.regularity >= REGULAR and len(filled) > 1
    return is_regular and (sample.delimiter == "\t" or is_headed)


def _is_annotated(file: InputFile, seen: _Seen, choices: Choices) -> bool:
    """Lists without a header have formats of their own."""
    layout = seen.layout(file.name, choices)
    is_opennlp = list_format(file.first_lines) == "opennlp"
    if layout is None:
        is_table = seen.headings or has_suffix(file.name, ".csv") or seen.has_sentences
        return is_opennlp or (seen.sample.width > 1 and bool(is_table))
    if layout.is_text or not layout.is_guess:
        return True
    is_tagged = set(layout.roles) - {SKIPPED} in ({"form", "pos"}, {"form", "xpos"})
    return seen.sample.delimiter == "\t" and (is_tagged or is_opennlp)


def read(file: InputFile, choices: Choices) -> Reading:
    file.look()
    seen = _Seen.of(file)
    if not any(seen.sample.rows) and file.is_all_seen:
        return Reading("an empty table")
    if choices.for_tagging and choices.text_column is not None:
        return text_table.read(file, seen.sample, choices)
    layout = seen.layout(file.name, choices)
    if not choices.for_tagging and layout is None and list_format(file.first_lines) == "opennlp":
        layout = seen.with_roles(_OPENNLP, choices, False)
    if layout and layout.is_guess and not layout.is_text and "lemma" in layout.roles:
        # In a list, only tags between them show which words are the forms.
        layout = layout if list_format(file.first_lines) == "opennlp" else None
    if layout is None:
        raise _unclear(file, seen, choices)
    return token_table.read(file, layout, choices)


def read_opennlp(file: InputFile, choices: Choices) -> Reading:
    file.look()
    seen = _Seen.of(file)
    layout = seen.layout(file.name, choices) if seen.headings else None
    layout = layout or seen.with_roles(_OPENNLP, choices, False)
    return token_table.read(file, layout._replace(is_text=True), choices)


def _bare(cells: list[str]) -> list[str]:
    bare = [cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell for cell in cells]
    return bare if any(bare) else []


def _unclear(file: InputFile, seen: _Seen, choices: Choices) -> LemjointError:
    first = text_table.header_index(seen.sample, None)
    cells = text_table.listed(seen.sample.rows[first])
    tokens = "name them, as in --columns form,lemma,pos"
    if choices.for_tagging:
        remedy = (
            "name the column of texts with --text-column, by its heading, or by its number if there"
            f" are none. If each row is a token, {tokens}. For plain text, give --input text"
        )
    else:
        remedy = f"if each row is a token, add a header such as form, lemma, pos, or {tokens}"
    cause = f"this is a table whose first row has the columns {cells}"
    return LemjointError(f"{cause}; {remedy}", file.name, seen.sample.lines[first])
