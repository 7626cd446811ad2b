"""Tab-separated word lists: lemma and form, and UniMorph's lemma, form and tags."""

from collections.abc import Iterable

from lemjoint.base.casing import compose
from lemjoint.base.errors import LemjointError
from lemjoint.corpus.conllu import compose_lemma
from lemjoint.corpus.pairs import NO_LABELS, PairList
from lemjoint.corpus.tags import parse_labels

HEADINGS = {
    "lemma": "lemma lemmas lemmata lexeme headword base baseform stem",
    "form": "form forms word words wordform token inflected inflectedform inflection surface",
    "tag": "tag tags pos upos postag feats features msd grammemes",
}
_COLUMN_OF = {name: column for column, names in HEADINGS.items() for name in names.split()}


def read_pairs(lines: Iterable[str], path: str) -> PairList:
    return _read_list(lines, path, ["lemma", "form"])


def read_unimorph(lines: Iterable[str], path: str) -> PairList:
    """Since UniMorph 4, a fourth column may cut the form into its morphs."""
    return _read_list(lines, path, ["lemma", "form", "tag"], spare=1)


def split_cells(line: str) -> list[str]:
    """A line's cells, without a spreadsheet's padding or quotes. A comment has none."""
    if line.startswith("#") and "\t" not in line.rstrip():
        return []
    cells = [cell.strip() for cell in line.rstrip().split("\t")]
    if '"' in line:
        cells = [_unquote(cell) for cell in cells]
    return cells if any(cells) else []


def header_columns(cells: list[str]) -> list[str] | None:
    """What each column holds, if the cells are headings. Unknown columns are ""."""
    names = ("".join(filter(str.isalpha, cell)).lower() for cell in cells)
    columns = [_COLUMN_OF.get(name, "") for name in names]
    return columns if columns.count("lemma") == 1 == columns.count("form") else None


def _unquote(cell: str) -> str:
    quoted = len(cell) > 2 and cell[0] == cell[-1] == '"'
    return cell[1:-1].replace('""', '"') if quoted else cell


def _read_list(lines: Iterable[str], path: str, columns: list[str], spare: int = 0) -> PairList:
    """A header row overrules the format's own order of columns, and its `spare` unread ones."""
    pairs = PairList(columns)
    header: list[str] | None = None
    for number, line in enumerate(lines, 1):
        cells = split_cells(line)
        if not (header or pairs) and (named := header_columns(cells)):
            header, columns, spare, pairs = cells, named, 0, PairList()
        # Files joined end to end repeat the header.
        if not cells or cells == header:
            continue
        record: dict[str, str] = {}
        for column, cell in zip(columns, cells, strict=False):
            cell = compose_lemma(cell) if column == "lemma" else compose(cell)
            record[column] = f"{record[column]}|{cell}" if column in record else cell
        if len(cells) > len(columns) + spare or not (record.get("form") and record.get("lemma")):
            raise LemjointError(_complaint(cells, columns), path, number)
        labels = parse_labels(record["tag"]) if "tag" in record else NO_LABELS
        pairs.add(record["form"], record["lemma"], labels, number)
    return pairs


def _complaint(cells: list[str], columns: list[str]) -> str:
    wanted = "<TAB>".join(column or "..." for column in columns)
    if len(cells) == 1:
        found = "no tab between two values"
    elif len(cells) == len(columns):
        found = "an empty form or lemma"
    else:
        found = f"{len(cells)} columns"
    return f"expected {wanted} but found {found}; mend the line, or add a header row"
