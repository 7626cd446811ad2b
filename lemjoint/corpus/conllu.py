"""The reader of annotated CoNLL-U, of CoNLL-U Plus, and of CoNLL-X and CoNLL-2009."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, groupby

from lemjoint.base.casing import compose
from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import Range, Row, Sentence
from lemjoint.base.types import Source
from lemjoint.corpus.conllu_plus import to_standard
from lemjoint.corpus.tags import sorted_feats
from lemjoint.corpus.textio import display_name, read_lines

ID, FORM, LEMMA, UPOS, XPOS, FEATS, HEAD, DEPREL, DEPS, MISC = range(10)
FIELDS = {"form": FORM, "lemma": LEMMA, "upos": UPOS, "xpos": XPOS, "feats": FEATS}

_ID = re.compile(r"[0-9]{1,9}([-.][0-9]{1,9})?")
_TEXT = re.compile(r"#\s*text\s*=\s?(.*)")
NEW_PARAGRAPH = re.compile(r"#\s*new(par|doc)\b")
NEW_DOCUMENT = re.compile(r"#\s*newdoc\b(?:\s*id\s*=(.*))?")
_CONLL_2009_COLUMNS = 12
# In a treebank rich in features, so long a stretch without any was never annotated.
_UNANNOTATED_WORDS = 300


def read_sentences(path: Source, encoding: str | None = None) -> Iterator[Sentence]:
    """A file's sentences, with NFC forms and composed lemmas."""
    return parse_sentences(read_lines(path, encoding), display_name(path))


def parse_sentences(lines: Iterable[str], name: Source) -> Iterator[Sentence]:
    """The sentences of all these lines. Only the whole file tells what "_" in FEATS means."""
    sentences = []
    strings = _Composed()
    block: list[tuple[int, str]] = []
    starts_paragraph, document, file = False, None, str(name)
    for number, line in enumerate(chain(to_standard(lines, name), [""]), 1):
        if line and not line.isspace():
            block.append((number, line))
        elif block:
            sentence = _parse_sentence(block, name, strings)
            block.clear()
            # `# newdoc` sometimes stands alone, above an empty line.
            starts_paragraph |= sentence.starts_paragraph
            sentence.document = document = sentence.document or document
            sentence.file = file
            if sentence.words:
                sentence.starts_paragraph, starts_paragraph = starts_paragraph, False
                sentences.append(sentence)
    mark_featureless(sentences)
    return iter(sentences)


def looks_like_row(line: str) -> bool:
    """Whether a line is a row of CoNLL-U, or a damaged one that deserves a message."""
    fields = line.split("\t")
    if len(fields) >= 6 or "_" in fields[2:]:
        return bool(_ID.fullmatch(fields[ID].strip()))
    fields = line.split()
    return len(fields) >= 10 and fields[ID] in ("1", "1-2", "1-3") and "_" in fields


def split_row(line: str, name: Source | None, number: int) -> list[str]:
    """The ten fields of a row, and any empty ones that a spreadsheet added."""
    fields = line.split("\t")
    if len(fields) != 10 and (len(fields) < 10 or "".join(fields[10:]).strip()):
        raise LemjointError(_wrong_columns(line, fields), name, number)
    if not _ID.fullmatch(fields[ID]):
        cause = f"the ID {fields[ID][:20]!r} is not like 1, 1-2 or 1.1"
        if fields[ID].strip().upper() == "ID":
            cause = "a header row, which CoNLL-U does not have; delete it or put # before it"
        raise LemjointError(cause, name, number)
    if not fields[FORM]:
        raise LemjointError("the FORM column is empty", name, number)
    return fields


def rising_id(fields: list[str], last: int, name: Source, number: int) -> int:
    """A word's ID, which must exceed that of the word before it: -1 at a sentence's start."""
    if int(fields[ID]) <= last:
        cause = f"word {fields[ID]} follows word {last}; an empty line must end a sentence"
        raise LemjointError(cause, name, number)
    return int(fields[ID])


def compose_lemma(lemma: str) -> str:
    """NFC, but in the given order of marks where NFC would only swap them.

    Arabic treebanks write shadda before its vowel, and scorers compare lemmas byte for byte.
    """
    composed = compose(lemma)
    return lemma if sorted(composed) == sorted(lemma) else composed


def mark_featureless(sentences: list[Sentence]) -> None:
    """Set `feats` to "" where its absence is an annotation: a tagged word among featured ones."""
    runs = [
        (featured, [sentence.words for sentence in run])
        for featured, run in groupby(sentences, lambda s: any(word.feats for word in s.words))
    ]
    annotated = [word for featured, run in runs if featured for words in run for word in words]
    if not annotated:
        return
    is_rich = 3 * sum(bool(word.feats) for word in annotated) > len(annotated)
    has_upos = any(word.upos for word in annotated)
    for featured, run in runs:
        if not featured and is_rich and sum(map(len, run)) >= _UNANNOTATED_WORDS:
            continue
        for words in run:
            # Without a UPOS column, as in SIGMORPHON's files, FEATS is the whole tag.
            is_whole_tag = featured and not (has_upos and any(word.upos for word in words))
            for word in words:
                if word.feats is None and (word.upos or is_whole_tag):
                    word.feats = ""


class _Composed(dict[str, str]):
    """Each field's trimmed NFC value, held once however often it occurs."""

    def __missing__(self, field: str) -> str:
        self[field] = value = compose(field.strip() or field)
        return value

    def annotation(self, field: str) -> str | None:
        value = self[field]
        return None if value == "_" or not value.strip() else value

    def lemma(self, field: str) -> str | None:
        value = self.annotation(field)
        return value if value in (None, field) else compose_lemma(field.strip())


def _parse_sentence(block: list[tuple[int, str]], name: Source, strings: _Composed) -> Sentence:
    sentence = Sentence([])
    positions: dict[int, int] = {}
    spans: list[tuple[int, list[str]]] = []
    joined_heads = []
    last = -1
    for number, line in block:
        if line[0] == "#":
            if text := _TEXT.match(line):
                sentence.text = sentence.text or compose(text[1].rstrip("\t"))
            sentence.starts_paragraph |= bool(NEW_PARAGRAPH.match(line))
            if opening := NEW_DOCUMENT.match(line):
                sentence.document = (opening[1] or "").strip() or f"{name}:{number}"
            continue
        fields = _from_conll_2009(line) or split_row(line, name, number)
        if "-" in fields[ID]:
            spans.append((number, fields))
        elif "." not in fields[ID]:
            last = rising_id(fields, last, name, number)
            positions[last] = len(sentence.words)
            sentence.words.append(_parse_word(fields, number, strings))
            if fields[DEPREL] == "goeswith" and re.fullmatch("[0-9]{1,9}", fields[HEAD]):
                joined_heads.append(int(fields[HEAD]))
    for head in positions.keys() & joined_heads:
        sentence.words[positions[head]].irregular = True
    for number, fields in spans:
        first, final = (positions.get(int(end), -1) for end in fields[ID].split("-"))
        if not (sentence.ranges[-1].end if sentence.ranges else 0) <= first <= final:
            cause = f"the range {fields[ID]} overlaps another, or covers words that are not there"
            raise LemjointError(cause, name, number)
        span = Range(first, final + 1, strings[fields[FORM]], _space_after(fields[MISC]))
        sentence.ranges.append(span)
    return sentence


def _parse_word(fields: list[str], number: int, strings: _Composed) -> Row:
    form = strings[fields[FORM]]
    feats = sorted_feats(fields[FEATS])
    misc = fields[MISC]
    return Row(
        form,
        "_" if form == fields[LEMMA] == "_" else strings.lemma(fields[LEMMA]),
        strings.annotation(fields[UPOS]),
        strings.annotation(fields[XPOS]),
        strings[feats] or None,
        _space_after(misc),
        "Typo=Yes" in feats or "Typo=Yes" in misc or fields[DEPREL] == "goeswith",
        number,
        strings[fields[FEATS]] if feats and feats != fields[FEATS] else None,
    )


def _space_after(misc: str) -> bool:
    return misc == "_" or "SpaceAfter=No" not in misc.rstrip().split("|")


def _from_conll_2009(line: str) -> list[str] | None:
    """A CoNLL-2009 row's gold columns, in CoNLL-U's order."""
    if line.count("\t") < _CONLL_2009_COLUMNS - 1:
        return None
    fields = line.rstrip().split("\t")
    # Some tools put the sentence's number before the word's: 12_1.
    number = re.fullmatch("(?:[0-9]+_)?([0-9]{1,9})", fields[0])
    if len(fields) < _CONLL_2009_COLUMNS or not number or not fields[1]:
        return None
    if not all(head.isdigit() or head in ("_", "-1") for head in fields[8:10]):
        return None
    return [number[1], fields[1], fields[2], fields[4], "_", fields[6], "_", "_", "_", "_"]


def _wrong_columns(line: str, fields: list[str]) -> str:
    found = f"{len(fields)} column{'s' * (len(fields) > 1)} where CoNLL-U has 10"
    if _from_conll_2009(line):
        return f"{found}: this is CoNLL-2009, which train and evaluate read but tag does not"
    if len(fields) < 10 <= len(line.split()) and _ID.fullmatch(line.split()[0]):
        return f"{found}: separate the columns with tabs, not spaces"
    if len(fields) == 8 and fields[HEAD].isdigit():
        return f"{found}: if this is CoNLL-X without its last two columns, add them as _"
    remedy = "separate them with single tabs, and write _ for an empty one"
    return f"{found}; {remedy}. A table of another kind needs --columns or --text-column"
