"""spaCy as the benchmarks' peer: `spacy_peer.py TRAIN DEV FOLDER` trains one pipeline.

It is what `spacy init config` recommends for a CPU: a morphologizer and a trainable lemmatizer on
one convolutional network, without word vectors. It trains on the gold words, and stops by dev.
"""

import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import spacy
from spacy.tokens import Doc, DocBin

from lemjoint.corpus.conllu import read_sentences


def _convert(conllu: Path, target: Path) -> str:
    vocab, docs = spacy.blank("xx").vocab, DocBin()
    for sentence in read_sentences(conllu):
        rows = sentence.words
        pos, lemmas = [row.upos or "" for row in rows], [row.lemma or "" for row in rows]
        morphs = [row.feats or "_" for row in rows]
        docs.add(Doc(vocab, sentence.forms, pos=pos, morphs=morphs, lemmas=lemmas))
    docs.to_disk(target)
    return str(target)


def train(train_file: Path, dev_file: Path, folder: Path) -> None:
    """The folder appears only once training is over."""
    from spacy.cli.init_config import init_config
    from spacy.cli.train import train as run_training

    with TemporaryDirectory() as scratch:
        work, pipeline = Path(scratch), ["morphologizer", "trainable_lemmatizer"]
        init_config(lang="xx", pipeline=pipeline, optimize="efficiency").to_disk(work / "config")
        overrides = {
            "paths.train": _convert(train_file, work / "train.spacy"),
            "paths.dev": _convert(dev_file, work / "dev.spacy"),
            "corpora.train.gold_preproc": True,
            "corpora.dev.gold_preproc": True,
        }
        run_training(work / "config", work, overrides=overrides)
        shutil.move(work / "model-best", folder)


def load_tagger(folder: Path) -> Callable[[str], str]:
    """From CoNLL-U to CoNLL-U, which keeps only the rows of words."""
    nlp = spacy.load(folder)

    def forms_of(block: str) -> list[str]:
        rows = (line.split("\t") for line in block.split("\n"))
        return [cells[1] for cells in rows if cells[0].isdigit()]

    def tag(conllu: str) -> str:
        docs = (Doc(nlp.vocab, forms_of(block)) for block in conllu.strip().split("\n\n"))
        lines = []
        for doc in nlp.pipe(docs):
            for word in doc:
                analysis = f"{word.lemma_ or '_'}\t{word.pos_ or '_'}\t_\t{str(word.morph) or '_'}"
                lines.append(f"{word.i + 1}\t{word.text}\t{analysis}\t_\t_\t_\t_\n")
            lines.append("\n")
        return "".join(lines)

    return tag


if __name__ == "__main__":
    if len(sys.argv) != 4:
        raise SystemExit(__doc__)
    train(*map(Path, sys.argv[1:]))
