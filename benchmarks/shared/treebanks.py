"""Finding treebanks, and cutting and counting their CoNLL-U as plain text."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path


def add_split_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--split", choices=("dev", "test"), default="test", help="to score on")


def texts_of(path: Path) -> list[str]:
    """What a CoNLL-U file's `# text` lines say."""
    return re.findall(r"^# text = (.*)", path.read_text("utf-8"), re.MULTILINE)


def sentences_of(path: Path) -> list[str]:
    """A CoNLL-U file's sentences, each with its empty line."""
    return [block + "\n\n" for block in path.read_text("utf-8").split("\n\n") if block.strip()]


def count_words(conllu: str) -> int:
    return sum(line.partition("\t")[0].isdigit() for line in conllu.split("\n"))


def split_at_word(sentences: Sequence[str], words: int) -> tuple[str, str]:
    """The first sentences that hold at most this many words, and the others."""
    for index, sentence in enumerate(sentences):
        words -= count_words(sentence)
        if words < 0:
            return "".join(sentences[:index]), "".join(sentences[index:])
    return "".join(sentences), ""


def languages_in(treebanks: Path) -> list[str]:
    return sorted(path.parent.name for path in treebanks.glob("*/train.conllu"))
