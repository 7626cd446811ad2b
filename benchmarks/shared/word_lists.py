"""Choosing among Měchura's lemmatization lists, and holding out a tenth of one."""

import argparse
import random
from pathlib import Path

from lemjoint.base.sentence import Sentence
from lemjoint.corpus.annotated import read_corpus

PREFIX = "lemmatization-"


def add_list_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help=f"holds {PREFIX}LANGUAGE.txt")
    parser.add_argument("--languages", nargs="+", help="all in the folder, unless given")
    parser.add_argument("--seed", type=int, default=0)


def chosen_lists(arguments: argparse.Namespace) -> dict[str, Path]:
    found = sorted(path.stem.removeprefix(PREFIX) for path in arguments.folder.glob(f"{PREFIX}*"))
    if not found:
        raise SystemExit(f"{arguments.folder} holds no {PREFIX}LANGUAGE.txt")
    return {name: arguments.folder / f"{PREFIX}{name}.txt" for name in arguments.languages or found}


def split(path: Path, seed: int) -> tuple[list[Sentence], list[Sentence]]:
    """Nine tenths of the pairs, and the other tenth."""
    pairs = list(read_corpus(path).sentences)
    random.Random(seed).shuffle(pairs)
    return pairs[len(pairs) // 10 :], pairs[: len(pairs) // 10]
