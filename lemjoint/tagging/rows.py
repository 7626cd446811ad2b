"""Tagging a block of CoNLL-U: bytes in, bytes out, all else in it untouched."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import COLUMNS, Word
from lemjoint.corpus import conllu_plus
from lemjoint.corpus.conllu import (
    FEATS,
    FIELDS,
    FORM,
    ID,
    LEMMA,
    MISC,
    XPOS,
    rising_id,
    split_row,
)
from lemjoint.methods.protocol import Tagged
from lemjoint.tagging import compiled_paths
from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.given import Given, given_tags, given_values, has_value

if TYPE_CHECKING:
    from lemjoint.corpus.batches import Original
    from lemjoint.tagging.formats.outline import Heading

MOST_ANALYSES = 50
# A word with less confidence is doubtful.
SURE = 0.8

_COLUMNS = {name: FIELDS[name] for name in COLUMNS}
_OURS_IN_MISC = re.compile(
    r"((Lemma)?Confidence|Unknown|Doubtful|Alt\d+(Lemma|Upos|Xpos|Feats|Probability))="
)
_MISC_ESCAPES = str.maketrans({"\\": "\\\\", "|": "\\p", " ": "\\s"})
_FEATS_IN_MISC = str.maketrans("|=", ";:")
_NOTHING = Given([], None)
_KEYWORD = conllu_plus.KEYWORD.encode()
_COMMENT = re.compile(rb"^#.*", re.MULTILINE)


class Options(NamedTuple):
    keep_tags: bool = False
    confidence: bool = False
    to: str = "conllu"
    nbest: int | None = None
    fill: bool = False
    # Whether doubtful words are marked, and only they have other analyses.
    marks_doubts: bool = False

    @property
    def reads_labels(self) -> bool:
        return self.keep_tags or self.fill

    @property
    def fills_misc(self) -> bool:
        return self.to in ("conllu", "same") and bool(self.confidence or self.nbest)


def check_nbest(count: object) -> None:
    if not isinstance(count, int) or not 1 <= count <= MOST_ANALYSES:
        raise LemjointError(f"--nbest must be a whole number from 1 to {MOST_ANALYSES}")


class Block(NamedTuple):
    """Whole sentences of UTF-8, LF CoNLL-U, and where they come from."""

    data: bytes
    name: str = "<input>"
    line: int = 1
    # Whether an earlier row of the input had FEATS, so that "_" there means "none".
    after_feats: bool = False
    # The columns at its start, which CoNLL-U Plus may have declared.
    columns: conllu_plus.Columns = conllu_plus.STANDARD
    # For the other outputs: each sentence's comments; the stretch of the input that it was made
    # from, and the code page to write that in; or text to be written in its place.
    headings: Sequence["Heading"] = ()
    original: "Original | None" = None
    encoding: str = "utf-8"
    has_entities: bool = False
    verbatim: bytes = b""

    def declared(self) -> list[conllu_plus.Columns]:
        """The columns of each declaration in it."""
        comments = _COMMENT.findall(self.data) if _KEYWORD in self.data else []
        found = (conllu_plus.declared_columns(comment.decode()) for comment in comments)
        return [columns for columns in found if columns is not None]

    def standard(self) -> "Block":
        """Line for line in the ten standard columns: the block itself, unless it is Plus."""
        if self.columns == conllu_plus.STANDARD and not self.declared():
            return self
        lines = self.data.decode().split("\n")
        data = "\n".join(conllu_plus.to_standard(lines, self.name, self.line, self.columns))
        return Block(data.encode(), self.name, self.line, self.after_feats)


def is_compiled(analyser: Analyser, options: Options) -> bool:
    """Whether well-formed blocks are tagged outside the interpreter."""
    return not (options.reads_labels or options.nbest) and analyser.implements("tag_conllu")


def tag_block(analyser: Analyser, options: Options, block: Block) -> bytes:
    if not block.data:
        return b""
    standard = block.standard()
    if standard is block:
        return tag_standard(analyser, options, block).data
    for columns in block.columns, *block.declared():
        _check_room(analyser, options, columns, block.name)
    tagged = tag_standard(analyser, options, standard).data.decode().split("\n")
    typed = block.data.decode().split("\n")
    return "\n".join(conllu_plus.from_standard(typed, tagged, block.columns)).encode()


def _check_room(
    analyser: Analyser, options: Options, columns: conllu_plus.Columns, name: str
) -> None:
    filled = [column.upper() for column in _COLUMNS if column in analyser.runtime.columns]
    for wanted in [filled, ["MISC"]] if options.fills_misc else [filled]:
        if set(wanted).isdisjoint(columns):
            cause = f"{conllu_plus.KEYWORD} names no {' or '.join(wanted)} to write to"
            raise LemjointError(f"{cause}; add that column, with _ in each row", name)


def tag_standard(analyser: Analyser, options: Options, block: Block) -> Tagged:
    """Of a block that has the ten standard columns."""
    if is_compiled(analyser, options):
        tagged = compiled_paths.tag_conllu(analyser, block.data, options.fills_misc)
        if tagged is not None:
            return tagged
    lines = block.data.decode().split("\n")
    sentences = word_rows(lines, block)
    rows = [list(sentence.values()) for sentence in sentences]
    words, others = fill_rows(analyser, options, rows, block.after_feats)
    for sentence in sentences:
        for index, fields in sentence.items():
            lines[index] = "\t".join(fields)
    shares = np.array([[x.confidence for x in words], [x.lemma_confidence for x in words]], float)
    return Tagged("\n".join(lines).encode(), shares[0], others, shares[1])


def word_rows(lines: list[str], block: Block) -> list[dict[int, list[str]]]:
    """The fields of each sentence's syntactic words, by their index in `lines`."""
    if (standard := block.standard()) is not block:
        lines = standard.data.decode().split("\n")
    sentences: list[dict[int, list[str]]] = [{}]
    last = -1
    for index, line in enumerate(lines):
        if not line or line.isspace():
            sentences.append({})
            last = -1
        elif line[0] != "#":
            fields = split_row(line, block.name, block.line + index)
            if fields[ID].isdigit():
                last = rising_id(fields, last, block.name, block.line + index)
                sentences[-1][index] = fields
    return list(filter(None, sentences))


def fill_rows(
    analyser: Analyser, options: Options, sentences: list[list[list[str]]], after_feats: bool
) -> tuple[list[Word], list[list[Word]] | None]:
    """Write the model's analyses into each sentence's rows of ten fields.

    Returns those of all the words, and with `nbest` each one's others.
    """
    forms = [[fields[FORM] for fields in rows] for rows in sentences]
    given = list(_given(analyser, options, sentences, after_feats))
    tags = [[one.tag for one in own] for own in given] if options.reads_labels else None
    others = None
    if options.nbest:
        ranked = list(chain.from_iterable(analyser.nbest(forms, tags, options.nbest)))
        words, others = [analyses[0] for analyses in ranked], [analyses[1:] for analyses in ranked]
    else:
        words = list(chain.from_iterable(analyser.analyse(forms, tags, options.fills_misc)))
    columns = [(name, at) for name, at in _COLUMNS.items() if name in analyser.runtime.columns]
    rows = zip(chain.from_iterable(sentences), words, chain.from_iterable(given), strict=True)
    for index, (fields, word, (kept, _)) in enumerate(rows):
        for name, at in columns:
            if at not in kept:
                fields[at] = getattr(word, name) or "_"
        if LEMMA in kept:
            word.lemma_confidence = 1.0
            if all(at in kept for _, at in columns if at != XPOS):
                word.confidence = 1.0
        elif analyser.overrides and word.lemma != "_":
            fields[LEMMA] = word.lemma
        if others and options.marks_doubts and word.confidence >= SURE:
            others[index] = []
        if options.fills_misc:
            added = _confidences(word, options.confidence and analyser.gives_lemmas)
            added += ["Doubtful=Yes"] * (options.marks_doubts and word.confidence < SURE)
            fields[MISC] = _with_items(fields[MISC], added, others[index] if others else [])
    return words, others


def _given(
    analyser: Analyser, options: Options, sentences: list[list[list[str]]], has_feats: bool
) -> Iterator[list[Given]]:
    for rows in sentences:
        if options.reads_labels:
            has_feats = has_feats or any(has_value(fields[FEATS]) for fields in rows)
        if options.fill:
            yield given_values(analyser, rows, has_feats)
        else:
            yield given_tags(rows, has_feats) if options.keep_tags else [_NOTHING] * len(rows)


def _confidences(word: Word, with_lemma: bool) -> list[str]:
    items = [f"Confidence={word.confidence:.4f}"]
    items += [f"LemmaConfidence={word.lemma_confidence:.4f}"] * with_lemma
    return items + ["Unknown=Yes"] * (not word.known)


def _with_items(misc: str, added: list[str], others: list[Word]) -> str:
    items = misc.split("|") if misc not in ("_", "") else []
    items = [item for item in items if not _OURS_IN_MISC.match(item)] + added
    for rank, other in enumerate(others, 2):
        feats = other.feats.translate(_FEATS_IN_MISC)
        fields = {"Lemma": other.lemma, "Upos": other.upos, "Xpos": other.xpos, "Feats": feats}
        shown = ((name, text) for name, text in fields.items() if has_value(text))
        items += (f"Alt{rank}{name}={text.translate(_MISC_ESCAPES)}" for name, text in shown)
        items.append(f"Alt{rank}Probability={other.confidence:.4f}")
    return "|".join(items)
