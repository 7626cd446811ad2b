"""Accuracy of configs on word lists: on a seeded tenth, and on its lemmas unseen in training.

python -m benchmarks.lists DATA/lists forest words forest:variant=extra-trees
"""

import argparse
import random
import statistics
import time
from collections.abc import Sequence
from pathlib import Path

from lemjoint.base.sentence import Sentence
from lemjoint.corpus.annotated import read_corpus
from lemjoint.methods.config import parse_assignments, resolve
from lemjoint.methods.protocol import Job
from lemjoint.methods.table import METHODS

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


def measure(
    name: str, train: Sequence[Sentence], test: Sequence[Sentence], seed: int
) -> list[float]:
    """Accuracy on all pairs and on unseen lemmas, those lemmas' share, and seconds of training."""
    config_name, *assignments = name.split(":")
    config = resolve(config_name, parse_assignments(assignments))
    trainer, runtime = (METHODS[config.method].module(part) for part in ("trainer", "runtime"))
    start = time.process_time()
    data = trainer.train(Job(config.settings, train, seed=seed))
    seconds = time.process_time() - start
    model = runtime.load(runtime.compact(data) if hasattr(runtime, "compact") else data)
    seen = {pair.words[0].lemma for pair in train}
    rows = [pair.words[0] for pair in test]
    right = [model.lemmatize(row.form)[0].lemma == row.lemma for row in rows]
    unseen = [is_right for row, is_right in zip(rows, right, strict=True) if row.lemma not in seen]
    return [percent(right), percent(unseen), 100 * len(unseen) / len(rows), seconds]


def percent(outcomes: list[bool]) -> float:
    return 100 * statistics.fmean(outcomes) if outcomes else float("nan")


def print_row(label: str, name: str, figures: Sequence[float]) -> None:
    print(f"| {label} | {name} |", *(f"{figure:.1f} |" for figure in figures), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_list_arguments(parser)
    parser.add_argument("configs", nargs="+", metavar="CONFIG[:KEY=VALUE]...")
    arguments = parser.parse_args()
    results: dict[str, list[list[float]]] = {name: [] for name in arguments.configs}
    print("| list | config | tenth, % | unseen lemmas, % | their share, % | training, CPU s |")
    print("|---|---|---|---|---|---|")
    for language, path in chosen_lists(arguments).items():
        train, test = split(path, arguments.seed)
        for name, rows in results.items():
            rows.append(measure(name, train, test, arguments.seed))
            print_row(language, name, rows[-1])
    for name, rows in results.items():
        print_row("mean", name, [statistics.fmean(column) for column in zip(*rows, strict=True)])


if __name__ == "__main__":
    main()
