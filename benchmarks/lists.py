"""Accuracy of configs on word lists: on a seeded tenth, and on its lemmas unseen in training.

python -m benchmarks.lists DATA/lists forest words forest:variant=extra-trees
"""

import argparse
import statistics
from collections.abc import Iterator, Sequence

from benchmarks.shared.measuring import Stopwatch, print_table
from benchmarks.shared.word_lists import add_list_arguments, chosen_lists, split
from lemjoint.base.sentence import Sentence
from lemjoint.methods.config import parse_assignments, resolve
from lemjoint.methods.protocol import Job
from lemjoint.methods.table import METHODS


def measure(
    name: str, train: Sequence[Sentence], test: Sequence[Sentence], seed: int
) -> list[float]:
    """Accuracy on all pairs and on unseen lemmas, those lemmas' share, and seconds of training."""
    config_name, *assignments = name.split(":")
    config = resolve(config_name, parse_assignments(assignments))
    trainer, runtime = (METHODS[config.method].module(part) for part in ("trainer", "runtime"))
    with Stopwatch() as watch:
        data = trainer.train(Job(config.settings, train, seed=seed))
    model = runtime.load(runtime.compact(data) if hasattr(runtime, "compact") else data)
    seen = {pair.words[0].lemma for pair in train}
    rows = [pair.words[0] for pair in test]
    right = [model.lemmatize(row.form)[0].lemma == row.lemma for row in rows]
    unseen = [is_right for row, is_right in zip(rows, right, strict=True) if row.lemma not in seen]
    return [percent(right), percent(unseen), 100 * len(unseen) / len(rows), watch.seconds]


def percent(outcomes: list[bool]) -> float:
    return 100 * statistics.fmean(outcomes) if outcomes else float("nan")


def measure_all(arguments: argparse.Namespace) -> Iterator[tuple[str, str, list[float]]]:
    """Each list's figures under each config, and then each config's means."""
    results: dict[str, list[list[float]]] = {name: [] for name in arguments.configs}
    for language, path in chosen_lists(arguments).items():
        train, test = split(path, arguments.seed)
        for name, rows in results.items():
            rows.append(measure(name, train, test, arguments.seed))
            yield language, name, rows[-1]
    for name, rows in results.items():
        yield "mean", name, [statistics.fmean(column) for column in zip(*rows, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_list_arguments(parser)
    parser.add_argument("configs", nargs="+", metavar="CONFIG[:KEY=VALUE]...")
    rows = (
        [label, name, *(f"{figure:.1f}" for figure in figures)]
        for label, name, figures in measure_all(parser.parse_args())
    )
    header = "list", "config", "tenth, %", "unseen lemmas, %", "their share, %", "training, CPU s"
    print_table(header, rows)


if __name__ == "__main__":
    main()
