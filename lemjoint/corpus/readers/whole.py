"""The formats that are read whole, to learn from: CoNLL-U, word lists and OpenCorpora's XML."""

import re

from lemjoint.base.errors import LemjointError
from lemjoint.corpus import detection, hunspell, lists, opencorpora
from lemjoint.corpus.batches import Reading
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.conllu import parse_sentences
from lemjoint.corpus.conllu_plus import declared_columns
from lemjoint.corpus.input_file import InputFile, has_suffix

_OPENCORPORA = re.compile(
    rb"\s*(?:<[?!][^<]*)*<(?:(?:annotation|dictionary)[\s/>]|text\s[^\0]*?<token\s+[^>]*text=)"
)
_MOST_SOUGHT = 1 << 14


def read_conllu(file: InputFile, choices: Choices) -> Reading:
    """A file that fits no other format comes here too."""
    if choices.format is None and not has_suffix(file.name, ".conllu", ".conllup"):
        head = file.first_lines
        if not (detection.may_be_conllu(head) or any(map(declared_columns, head))):
            first = next(n for n, line in enumerate(head, 1) if lists.split_cells(line))
            raise LemjointError(detection.describe(head, choices.is_side), file.name, first)
    return Reading("CoNLL-U", sentences=list(parse_sentences(file.lines(), file.name)))


def read_pairs(file: InputFile, _: Choices) -> Reading:
    pairs = lists.read_pairs(file.lines(), file.name)
    return Reading("a list of lemmas and their forms", sentences=pairs)


def is_pairs(file: InputFile, _: Choices) -> bool:
    return detection.list_format(file.first_lines) == "pairs"


def read_unimorph(file: InputFile, _: Choices) -> Reading:
    pairs = lists.read_unimorph(file.lines(), file.name)
    return Reading("a list of lemmas, forms and tags, as UniMorph has them", sentences=pairs)


def is_unimorph(file: InputFile, _: Choices) -> bool:
    return detection.list_format(file.first_lines) == "unimorph"


def read_hunspell(file: InputFile, _: Choices) -> Reading:
    words = hunspell.read_hunspell(file.lines(), file.name)
    return Reading("a list of words that are their own lemmas", sentences=words)


def is_hunspell(file: InputFile, _: Choices) -> bool:
    return detection.is_hunspell(file.first_lines, file.name)


def read_opencorpora(file: InputFile, _: Choices) -> Reading:
    found = opencorpora.read_opencorpora(file.lines(), file.name)
    return Reading("OpenCorpora's XML", sentences=found)


def is_opencorpora(file: InputFile, _: Choices) -> bool:
    return bool(_OPENCORPORA.match(file.head[:_MOST_SOUGHT]))
