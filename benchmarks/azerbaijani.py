"""Accuracy and speed of the Azerbaijani rules, the paper's and the extended ones.

python -m benchmarks.azerbaijani DATA/az
"""

import argparse
import statistics
from pathlib import Path

from benchmarks.shared.measuring import Stopwatch, print_table
from lemjoint.base.casing import scorer_fold
from lemjoint.base.sentence import Row
from lemjoint.corpus.annotated import read_corpus
from lemjoint.methods.azerbaijani import runtime, trainer
from lemjoint.methods.config import resolve
from lemjoint.methods.protocol import Job, Runtime

TIMED_PASSES = 9


def rows_of(path: Path) -> list[Row]:
    return [row for sentence in read_corpus(path).sentences for row in sentence.words]


def accuracy(model: Runtime, rows: list[Row], ignore_case: bool = False) -> float:
    """The percentage of words whose first lemma is right, given no tag and no context."""
    fold = scorer_fold if ignore_case else str
    right = sum(fold(model.lemmatize(row.form)[0].lemma) == fold(row.lemma or "") for row in rows)
    return 100 * right / len(rows)


def words_per_second(model: Runtime, forms: list[str]) -> float:
    """The median pass, in CPU time. The runtime keeps no cache of words."""
    sentences = [forms[start : start + 20] for start in range(0, len(forms), 20)]
    seconds = []
    for _ in range(TIMED_PASSES):
        with Stopwatch() as watch:
            model.analyse(sentences)
        seconds.append(watch.seconds)
    return len(forms) / statistics.median(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds az.dic and the two evaluation files")
    folder = parser.parse_args().folder
    dictionary = read_corpus(folder / "az.dic").sentences
    unimorph = rows_of(folder / "unimorph-aze.tsv")
    nouns = [row for row in unimorph if row.upos == "N"]
    treebank = [row for row in rows_of(folder / "az_tuecl-ud-test.conllu") if row.upos == "NOUN"]
    rows = []
    for rules in ("paper", "extended"):
        settings = resolve("azerbaijani", {"rules": rules}).settings
        model = runtime.load(trainer.train(Job(settings, dictionary)))
        scores = accuracy(model, nouns), accuracy(model, unimorph), accuracy(model, treebank, True)
        rate = words_per_second(model, [row.form for row in nouns])
        rows.append([rules, *scores, f"{rate:,.0f}"])
    header = [
        "rules",
        f"UniMorph, {len(nouns):,} noun forms",
        f"UniMorph, all {len(unimorph):,} rows",
        f"treebank, {len(treebank)} nouns, ignoring case",
        "words/s",
    ]
    print_table(header, rows)


if __name__ == "__main__":
    main()
