"""What the user has said of the input files, and what they are read for."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from lemjoint.base.errors import LemjointError

# What a column may hold. "pos" is the file's part of speech, be that a model's UPOS or its XPOS.
ROLES = ("form", "lemma", "pos", "upos", "xpos", "feats", "document", "sentence", "id")
SKIPPED = "_"
_OTHER_NAMES = {"word": "form", "token": "form", "tag": "pos", "morph": "feats", "msd": "feats"}
_TAGS_JUDGED = 500

Names = str | Iterable[str] | None


class Choices(NamedTuple):
    # A name in the table of formats; None leaves it to the file.
    format: str | None = None
    encoding: str | None = None
    columns: tuple[str, ...] = ()
    text_column: str | None = None
    id_column: str | None = None
    # Elements whose text is not wanted.
    skip: frozenset[str] = frozenset()
    # Whether the file is beside the main data, for which `columns` may be meant.
    is_side: bool = False
    # Whether it is read to be tagged, and not to learn from or to score on.
    for_tagging: bool = False
    # Whether its annotation matters, and not only its words.
    needs_labels: bool = True
    # Whether tokens get their offsets.
    ranges: bool = False
    # What `--to` says.
    output: str = ""
    # The UPOS, XPOS and FEATS that the model gives, if there is one.
    labels: Sequence[tuple[str, str, str]] = ()
    # The treebank's distinct forms and lemmas, folded, which show which way round a list is.
    pairs: Collection[tuple[str, str]] = ()

    @staticmethod
    def of(
        format: str | None = None,
        encoding: str | None = None,
        columns: Names = None,
        text_column: str | None = None,
        id_column: str | None = None,
        skip: Names = None,
    ) -> "Choices":
        """From flags or keywords. A string holds names between commas."""
        if id_column is not None and text_column is None:
            raise LemjointError("--id-column is for a table of texts; add --text-column")
        skipped = frozenset(name.strip("<>/").rpartition(":")[2] for name in _listed(skip))
        return Choices(format, encoding, _roles(_listed(columns)), text_column, id_column, skipped)

    @property
    def rewrites(self) -> bool:
        """Whether the file is to be written again, with the analyses in it."""
        return self.output == "same"

    def column_of_pos(self, tags: Sequence[str]) -> str | None:
        """Whether most of these are the model's "upos" or its "xpos"; None if neither."""
        given = [tag for tag in tags[:_TAGS_JUDGED] if tag not in ("", "_")]
        known = {"upos": {x[0] for x in self.labels}, "xpos": {x[1] for x in self.labels}}
        counts = {name: sum(tag in own for tag in given) for name, own in known.items()}
        best = max(counts, key=counts.__getitem__)
        return best if 2 * counts[best] > len(given) else None


def named(input: str) -> str | None:
    """The format that `--input` names."""
    return None if input == "auto" else input


def _listed(names: Names) -> list[str]:
    items = [names] if isinstance(names, str) else names or ()
    return [name.strip() for item in items for name in item.split(",")]


def _roles(names: list[str]) -> tuple[str, ...]:
    roles = tuple(_OTHER_NAMES.get(name.lower(), name.lower()) or SKIPPED for name in names)
    for name, role in zip(names, roles, strict=True):
        if role != SKIPPED and role not in ROLES:
            known = f"choose from {', '.join(ROLES)}, and _ for one to skip"
            raise LemjointError(f"--columns has the unknown name {name!r}; {known}")
        if role != SKIPPED and roles.count(role) > 1:
            raise LemjointError(f"--columns names {role} twice; write _ for a column to skip")
    if roles and "form" not in roles:
        raise LemjointError("--columns names no form; an example is --columns form,lemma,pos")
    if {"pos", "upos", "xpos"} <= set(roles):
        raise LemjointError("--columns has pos beside upos and xpos; write _ for one of them")
    return roles
