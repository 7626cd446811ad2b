"""What `review` gains over random sentences, and how well a small model knows its doubts.

    python -m benchmarks.review TREEBANKS [LANGUAGE ...] [--split dev] [--speed]

TREEBANKS holds LANGUAGE/{train,dev,test}.conllu. A model is trained on the training file's first
2,000 words. More words are then taken from the rest of that file, at random or by `review`, with
their gold labels standing in for a person's corrections. The figures are joint accuracy.
"""

import argparse
import random
import re
import tempfile
from pathlib import Path
from statistics import fmean
from typing import Any

import lemjoint
from benchmarks.shared.measuring import LEMJOINT, measure, print_table
from benchmarks.shared.treebanks import (
    add_split_argument,
    count_words,
    sentences_of,
    split_at_word,
    texts_of,
)

WORDS = 2000
_ID = re.compile(r"^# sent_id = (.*)$", re.MULTILINE)


def trained(conllu: str, work: Path) -> lemjoint.Model:
    folder = Path(tempfile.mkdtemp(dir=work))
    (folder / "train.conllu").write_text(conllu, "utf-8")
    return lemjoint.train(folder / "train.conllu", output=folder / "run")


def picked(model: lemjoint.Model, pool: list[str], words: int, work: Path) -> str:
    """The gold sentences that `review` picks."""
    numbered = (f"# sent_id = {number}\n{_ID.sub('#', one)}" for number, one in enumerate(pool))
    (work / "pool.conllu").write_text("".join(numbered), "utf-8")
    model.review(work / "pool.conllu", work / "picked.conllu", words=words)
    return "".join(pool[int(x)] for x in _ID.findall((work / "picked.conllu").read_text("utf-8")))


def row_of(treebank: Path, split: str, work: Path) -> list[float]:
    def scores(conllu: str) -> dict[str, Any]:
        return lemjoint.evaluate(trained(conllu, work), treebank / f"{split}.conllu")

    sentences = sentences_of(treebank / "train.conllu")
    first = split_at_word(sentences, WORDS)[0]
    pool, model = sentences[first.count("\n\n") :], trained(first, work)
    shuffled = (random.Random(seed).sample(pool, len(pool)) for seed in (0, 1))
    at_random = fmean(scores(first + split_at_word(one, WORDS)[0])["joint"] for one in shuffled)
    chosen = (picked(model, pool, words, work) for words in (WORDS, 2 * WORDS // 3))
    by_review = [scores(first + more)["joint"] for more in chosen]
    return [at_random, *by_review, scores(split_at_word(sentences, 1000)[0])["ece"]]


def print_speed(treebank: Path, work: Path) -> None:
    conllu = (treebank / "train.conllu").read_text("utf-8")
    text = "\n".join(texts_of(treebank / "train.conllu")) + "\n"
    (work / "text.txt").write_text(text * -(-(10**6) // count_words(conllu)), "utf-8")
    trained(conllu, work).save(work / "model.lemjoint")
    common = work / "model.lemjoint", work / "text.txt", "--to", "csv"
    commands = {"tag": ("tag", *common), "review": ("review", *common, "--words", WORDS)}
    costs = {name: measure(*LEMJOINT, *words) for name, words in commands.items()}
    rows = [[x, y.seconds, y.seconds / costs["tag"].seconds, y.megabytes] for x, y in costs.items()]
    print_table(["A million words", "Seconds", "× `tag`", "MB"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", type=Path)
    parser.add_argument("languages", nargs="*", default=["hu", "la", "ru", "tr"])
    add_split_argument(parser)
    parser.add_argument("--speed", action="store_true", help="time a million words instead")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.speed:
            return print_speed(options.treebanks / options.languages[0], Path(folder))
        rows = {
            name: row_of(options.treebanks / name, options.split, Path(folder))
            for name in options.languages
        }
    rows["Mean"] = [fmean(column) for column in zip(*rows.values(), strict=True)]
    header = ["", "2,000 random", "2,000 picked", "1,333 picked", "ECE at 1,000 words"]
    print_table(header, ([name, *row] for name, row in rows.items()))


if __name__ == "__main__":
    main()
