"""What lexicons gain and cost: each language's model with them, beside the plain one.

Training is a whole process on one thread. Tagging is of the split, by a model just loaded.
"""

import argparse
from pathlib import Path

import lemjoint
from benchmarks.shared.costs import costs
from benchmarks.shared.measuring import model_megabytes, print_table, train_with_lexicons
from benchmarks.shared.resources import SOURCES, sources_of
from benchmarks.shared.treebanks import add_split_argument


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", type=Path)
    parser.add_argument("work", type=Path, help="a folder for the runs, which replace earlier ones")
    parser.add_argument("--languages", nargs="+", default=list(SOURCES), choices=SOURCES)
    add_split_argument(parser)
    parser.add_argument("--config", default="default", help="another gets only its scores")
    options = parser.parse_args()
    rows = []
    for language in options.languages:
        folder = options.treebanks / language
        gold = folder / f"{options.split}.conllu"
        plain, run = options.work / language, options.work / f"{language}-{options.config}-lexicons"
        seconds = train_with_lexicons(run, folder, options.config, sources_of(language)).cpu_seconds
        scores = lemjoint.evaluate(run, gold)
        row = [language, scores["joint"], scores["lemma_ci"]]
        row.append(model_megabytes(run))
        if options.config == "default":
            without = train_with_lexicons(plain, folder, "default", []).cpu_seconds
            row += [seconds / without, *costs([plain, run], gold)]
        rows.append([*row, "-", "-", "-"][:7])
    print_table(["", "joint", "lemma_ci", "MB", "Training ×", "Speed ×", "Start-up, +s"], rows)


if __name__ == "__main__":
    main()
