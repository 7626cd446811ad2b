"""Rebuild the shipped English model from UD English-EWT, WordNet, SCOWL, wordfreq and Wikipedia.

It needs the extras `large`, `medium` and `lexicons`, the package mwparserfromhell, and Debian's
wordnet-base, scowl and hunspell-en-us. It takes about half an hour, and goes on from where it was
stopped.
"""

import argparse
import logging
import os
import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import msgspec
import wordfreq
from english_sources import Lexicon
from english_text import examples, prose
from english_variants import Lemmas, Words, variants

import lemjoint
from lemjoint.api.preparation import prepare
from lemjoint.base.sentence import Sentence
from lemjoint.corpus.annotated import read_corpus
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.conllu import read_sentences
from lemjoint.methods.crf import runtime
from lemjoint.methods.crf.learning.selection import Selector
from lemjoint.methods.crf.sparse import expand
from lemjoint.store.model_file import ModelFile
from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.predictions import own_scores
from lemjoint.training.fitting import fit
from lemjoint.training.run import Run
from lemjoint.training.survey import survey

LEXICONS = ["wordnet.tsv", "hunspell:en_US", "wordfreq:en"]
# The network and the lexicons come on top of these megabytes, and the whole must fit in 15.
STUDENT = {"export_megabytes": 6.55, "epochs": 6, "pruned_epochs": 3, "network_epochs": 48}
LICENCE = (
    "CC BY-SA 4.0. Trained on UD English-EWT, by its contributors (CC BY-SA 4.0). Holds words of "
    "WordNet 3.0 (Copyright 2006 Princeton University), SCOWL (Copyright Kevin Atkinson and others)"
    ", wordfreq (Robyn Speer, CC BY-SA 4.0) and Wikipedia (its contributors, CC BY-SA 3.0), and "
    "subword embeddings of XLM-R (MIT); see the model's card for their notices."
)
_COMMON_WORDS = 40_000
# A lemma that the treebank gives a form so often is its convention, whatever WordNet says.
_CONVENTION = 3
# The usual is 0.8. On dev, this loses a little on the treebank's kind of text, and gains on others.
_NETWORK_WEIGHT = 1.2
_TAGGED, _FINISHED = Path("tagged.conllu"), Path("finished.lemjoint")


def write_sources(lexicon: Lexicon, wordnet: Path, wikipedia: Path) -> None:
    rows = [("lemma", "form", "tags"), *lexicon.rows()]
    Path(LEXICONS[0]).write_text("".join("\t".join(row) + "\n" for row in rows), "utf-8")
    sentences = list(dict.fromkeys([*examples(wordnet), *prose(wikipedia, lexicon.words)]))
    # They come by source and by topic, and each fold of the training data should have all kinds.
    random.Random(0).shuffle(sentences)
    Path("text.txt").write_text("\n".join(sentences) + "\n", "utf-8")


def train_teacher(train: Path, dev: Path) -> None:
    settings = {"encoder": "FacebookAI/roberta-base", "encoder_layers": [6, 7, 8], "epochs": 5}
    lemjoint.train(train, dev=dev, output="teacher", config="large", set=settings, resume=True)


def silver_data(train: Path, lexicon: Lexicon) -> list[Sentence]:
    """The teacher's analyses of the raw text, and variants of those and of the treebank."""
    gold, tagged = ([one.words for one in read_sentences(path)] for path in (train, _TAGGED))
    lemmas, common = lexicon.lemmas_by_tag(), set(wordfreq.top_n_list("en", _COMMON_WORDS))
    correct_lemmas(tagged, gold, lemmas)
    sentences = [*tagged, *variants([*gold, *tagged], lemmas, common)]
    random.Random(0).shuffle(sentences)
    return list(map(Sentence, sentences))


def correct_lemmas(tagged: Sequence[Words], gold: Sequence[Words], lemmas: Lemmas) -> None:
    """The teacher's wrong lemmas would become known words, so WordNet's replace its guesses."""
    seen = Counter((row.form.lower(), row.xpos, row.lemma) for words in gold for row in words)
    for row in (row for words in tagged for row in words):
        form, lemma = row.form.lower(), (row.lemma or "").lower()
        right = lemmas.get((form, row.xpos or ""), [lemma])
        # `physics` may be a word of its own, whatever its tag.
        right = [*right, *lemmas.get((form, "NN"), ())] if row.xpos == "NNS" else right
        is_open = row.upos in ("NOUN", "VERB", "ADJ")
        if is_open and lemma not in right and seen[form, row.xpos, row.lemma] < _CONVENTION:
            row.lemma = right[0]


def train_student(train: Path, dev: Path, silver: list[Sentence]) -> None:
    """As `lemjoint.train` does, which would take silver data only from a teacher."""
    plan = prepare(
        train,
        Choices(),
        dev=dev,
        config="medium",
        set=STUDENT,
        lexicons=LEXICONS,
        device="cpu",
        seed=0,
        input="auto",
    )
    header = msgspec.structs.replace(plan.header, silver_data=survey(silver).facts)
    run = Run("student")
    with run.open(header, plan.config.to_toml(), True):
        if not run.finished:
            fit(run, plan._replace(header=header, job=replace(plan.job, silver=silver)))


def lean_on_network(dev: Path, output: Path) -> None:
    """Write the student with a weightier network, and with confidences and scores to match."""
    file, corpus = ModelFile.read("student/best.lemjoint"), read_corpus(dev)
    data = expand(file.data)
    data.meta["network"]["weight"] = _NETWORK_WEIGHT
    selector = Selector(runtime.load(data).decoder.extractor, corpus.sentences)
    selector.consider(data, 0, None)
    data = selector.chosen()
    data.meta["selection"] = file.header.selection
    file = replace(file, data=data)
    file.with_header(dev_scores=own_scores(Analyser(file, "student"), corpus)).write(output)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("train", type=Path)
    parser.add_argument("dev", type=Path)
    parser.add_argument("wikipedia", type=Path, help="a small dump of articles, as .xml.bz2")
    parser.add_argument("work", type=Path, help="a folder for the sources and the two runs")
    parser.add_argument("-o", "--output", type=Path, default=Path("checkpoints/en.lemjoint"))
    parser.add_argument("--wordnet", type=Path, default=Path("/usr/share/wordnet"))
    parser.add_argument("--scowl", type=Path, default=Path("/usr/share/dict/scowl"))
    options = argparse.Namespace(**{k: v.resolve() for k, v in vars(parser.parse_args()).items()})
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    options.work.mkdir(parents=True, exist_ok=True)
    # The model keeps its sources' names, which so hold no path of this machine.
    os.chdir(options.work)
    lexicon = Lexicon(options.wordnet, options.scowl)
    write_sources(lexicon, options.wordnet, options.wikipedia)
    if not _TAGGED.exists():
        train_teacher(options.train, options.dev)
        lemjoint.load("teacher").tag_files("text.txt", _TAGGED, input="lines")
    train_student(options.train, options.dev, silver_data(options.train, lexicon))
    lean_on_network(options.dev, _FINISHED)
    lemjoint.export(_FINISHED, options.output, licence=LICENCE)


if __name__ == "__main__":
    main()
