"""Rebuild the shipped English model from UD English-EWT, WordNet, SCOWL and wordfreq.

It needs the extras `large` and `lexicons`, and Debian's wordnet-base, scowl and hunspell-en-us. It
takes about half an hour, and goes on from where it was stopped.
"""

import argparse
import logging
import os
import random
from collections import Counter
from pathlib import Path

from english_sources import Lexicon, examples

import lemjoint
from lemjoint.corpus.conllu import read_sentences

LEXICONS = ["wordnet.tsv", "hunspell:en_US", "wordfreq:en"]
LICENCE = (
    "CC BY-SA 4.0. Trained on UD English-EWT, by its contributors (CC BY-SA 4.0). Holds words of "
    "WordNet 3.0 (Copyright 2006 Princeton University), SCOWL (Copyright Kevin Atkinson and others)"
    " and wordfreq (Robyn Speer, CC BY-SA 4.0); see the model's card for their notices."
)


def write_sources(train: Path, wordnet: Path, scowl: Path) -> None:
    lexicon = Lexicon(wordnet, scowl)
    # The teacher's wrong lemmas would become known words, so WordNet's replace its guesses.
    rows_seen = [row for sentence in read_sentences(train) for row in sentence.words]
    seen = Counter((row.form.lower(), row.upos) for row in rows_seen)
    same = Counter((row.form.lower(), row.lemma, row.upos) for row in rows_seen)
    # Where the treebank mostly has another lemma, that is its convention.
    clear = [row for row in lexicon.clear_lemmas() if 2 * same[row] >= seen[row[0], row[2]]]
    Path("overrides.tsv").write_text("".join("\t".join(row) + "\n" for row in clear), "utf-8")
    rows = [("lemma", "form", "tags"), *lexicon.rows()]
    Path(LEXICONS[0]).write_text("".join("\t".join(row) + "\n" for row in rows), "utf-8")
    sentences = list(dict.fromkeys(examples(wordnet)))
    # They come by part of speech, and each fold of the training data should have all kinds.
    random.Random(0).shuffle(sentences)
    Path("examples.txt").write_text("\n".join(sentences) + "\n", "utf-8")


def train_teacher(train: Path, dev: Path) -> None:
    settings = {"encoder": "FacebookAI/roberta-base", "encoder_layers": [6, 7, 8], "epochs": 5}
    lemjoint.train(train, dev=dev, output="teacher", config="large", set=settings, resume=True)


def train_student(train: Path, dev: Path) -> None:
    lemjoint.train(
        train,
        dev=dev,
        output="student",
        lexicons=LEXICONS,
        teacher=lemjoint.load("teacher", overrides="overrides.tsv"),
        unlabelled="examples.txt",
        input="lines",
        set={"export_megabytes": 8.8, "epochs": 5},
        resume=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("train", type=Path)
    parser.add_argument("dev", type=Path)
    parser.add_argument("work", type=Path, help="a folder for the sources and the two runs")
    parser.add_argument("-o", "--output", type=Path, default=Path("checkpoints/en.lemjoint"))
    parser.add_argument("--wordnet", type=Path, default=Path("/usr/share/wordnet"))
    parser.add_argument("--scowl", type=Path, default=Path("/usr/share/dict/scowl"))
    options = argparse.Namespace(**{k: v.resolve() for k, v in vars(parser.parse_args()).items()})
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    options.work.mkdir(parents=True, exist_ok=True)
    # The model keeps its sources' names, which so hold no path of this machine.
    os.chdir(options.work)
    write_sources(options.train, options.wordnet, options.scowl)
    train_teacher(options.train, options.dev)
    train_student(options.train, options.dev)
    lemjoint.export("student", options.output, licence=LICENCE)


if __name__ == "__main__":
    main()
