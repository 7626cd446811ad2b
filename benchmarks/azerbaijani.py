"""Accuracy and speed of the Azerbaijani rules, the paper's and the extended ones.

python -m benchmarks.azerbaijani DATA/az
"""

import argparse
import time
from pathlib import Path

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
        start = time.process_time()
        model.analyse(sentences)
        seconds.append(time.process_time() - start)
    return len(forms) / sorted(seconds)[TIMED_PASSES // 2]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds az.dic and the two evaluation files")
    folder = parser.parse_args().folder
    dictionary = read_corpus(folder / "az.dic").sentences
    unimorph = rows_of(folder / "unimorph-aze.tsv")
    nouns = [row for row in unimorph if row.upos == "N"]
    treebank = [row for row in rows_of(folder / "az_tuecl-ud-test.conllu") if row.upos == "NOUN"]
    print(
        f"| rules | UniMorph, {len(nouns):,} noun forms | UniMorph, all {len(unimorph):,} rows"
        f" | treebank, {len(treebank)} nouns, ignoring case | words/s |\n|---|---|---|---|---|"
    )
    for rules in ("paper", "extended"):
        settings = resolve("azerbaijani", {"rules": rules}).settings
        model = runtime.load(trainer.train(Job(settings, dictionary)))
        print(
            f"| {rules} | {accuracy(model, nouns):.2f} | {accuracy(model, unimorph):.2f}"
            f" | {accuracy(model, treebank, ignore_case=True):.2f}"
            f" | {words_per_second(model, [row.form for row in nouns]):,.0f} |"
        )


if __name__ == "__main__":
    main()
