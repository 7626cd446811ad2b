"""How often each test of significance finds a difference between two seeds of one config.

    python -m benchmarks.seeds CORPUS.conllu [--config NAME] [--words 3000] [--seeds 24]

The corpus's first words are cross-validated with each seed, and every pair of seeds is compared on
`joint`: by the t-test of `crossvalidate`, and by the randomization test of `evaluate`.
"""

import argparse
import tempfile
from itertools import combinations
from pathlib import Path
from statistics import fmean

from benchmarks.shared.measuring import print_table
from benchmarks.shared.treebanks import sentences_of, split_at_word
from lemjoint.api.preparation import prepare
from lemjoint.base.cores import usable_cores
from lemjoint.corpus.choices import Choices
from lemjoint.evaluation.folds import tally
from lemjoint.evaluation.significance import SIGNIFICANT, compare
from lemjoint.training.crossvalidation import Experiment, Round
from lemjoint.training.held_out import deal


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--config", default="default")
    parser.add_argument("--words", type=int, default=3000)
    parser.add_argument("--seeds", type=int, default=24)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data.conllu")
        data.write_text(split_at_word(sentences_of(options.corpus), options.words)[0], "utf-8")
        keys = {"calibration_folds": 0}
        plan = prepare(
            data, Choices(), config=options.config, set=keys, device="auto", seed=0, input="auto"
        )
        folds = deal(plan.corpus, 5).of_sentence
        rounds = [Round(0, seed) for seed in range(options.seeds)]
        found = Experiment([plan], folds, Path(folder)).run(rounds, usable_cores())
    gold, runs = plan.corpus.sentences, [outcome.predicted for outcome in found]
    tallies = [tally(gold, [run], folds) for run in runs]
    tests = {
        "Over folds": [ours.against(theirs) for ours, theirs in combinations(tallies, 2)],
        "Over sentences": [compare(gold, *pair, rounds=1000) for pair in combinations(runs, 2)],
    }
    rows = (
        [name, len(pairs), 100 * fmean(pair["joint"].p < SIGNIFICANT for pair in pairs)]
        for name, pairs in tests.items()
    )
    print_table(["Test", "Pairs of seeds", f"p < {SIGNIFICANT}, %"], rows)


if __name__ == "__main__":
    main()
