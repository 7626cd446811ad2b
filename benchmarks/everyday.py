"""The share of right lemmas in questions, commands and chat, from raw text.

English is the shipped model. The others are trained with their lexicons.
"""

import argparse
from pathlib import Path

import lemjoint
from benchmarks.shared.everyday import everyday_lemmas
from benchmarks.shared.measuring import print_table, train_with_lexicons
from benchmarks.shared.resources import sources_of


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", type=Path)
    parser.add_argument("work", type=Path, help="a folder for the runs, which replace earlier ones")
    parser.add_argument("--config", default="default")
    options = parser.parse_args()
    scores = {"en": everyday_lemmas(lemjoint.load("en"), "en")}
    for language in "de", "es", "ru":
        folder, run = options.treebanks / language, options.work / f"{language}-everyday"
        train_with_lexicons(run, folder, options.config, sources_of(language))
        scores[language] = everyday_lemmas(lemjoint.load(run), language)
    print_table(list(scores), [list(scores.values())])


if __name__ == "__main__":
    main()
