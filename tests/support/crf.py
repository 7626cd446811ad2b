"""Small CRFs and corpora for the tests of the CRF and of edit trees."""

from pathlib import Path

import numpy as np
import torch

from lemjoint.base.sentence import Row, Sentence
from lemjoint.corpus.conllu import read_sentences
from lemjoint.methods.config import resolve
from lemjoint.methods.crf import runtime, trainer
from lemjoint.methods.crf.learning.batches import Batcher
from lemjoint.methods.crf.learning.examples import extract, with_rows
from lemjoint.methods.crf.learning.pruned import lemma_scores
from lemjoint.methods.crf.learning.snapshot import detached, snapshot
from lemjoint.methods.protocol import Job

SAMPLE = Path(__file__).parents[2] / "scripts" / "sample"
TRAIN = list(read_sentences(SAMPLE / "train.conllu"))
DEV = list(read_sentences(SAMPLE / "dev.conllu"))
CPU = torch.device("cpu")


def corpus(*lines):
    """Sentences from lines of `form/lemma/UPOS[/FEATS]`; an empty field is unannotated."""

    def row(word):
        form, lemma, upos, feats = [*word.split("/"), ""][:4]
        return Row(form, lemma or None, upos or None, None, feats if upos else None)

    return [Sentence([row(word) for word in line.split()]) for line in lines]


def job(sentences=TRAIN, config="default", dev=(), device="cpu", **settings):
    return Job(resolve(config, settings).settings, sentences, dev, device=device)


def trained(sentences=TRAIN, config="default", dev=(), **settings):
    return runtime.load(trainer.train(job(sentences, config, dev, **settings)))


def randomised(sentences=TRAIN, config="default", scale=0.15, **settings):
    """A training whose every weight is random, so that no term can go missing unnoticed."""
    training = trainer.Training(job(sentences, config, **({"dropout": 0} | settings)))
    random = torch.Generator().manual_seed(1)
    for weights in training.model.state_dict().values():
        weights.copy_(torch.randn(weights.shape, generator=random) * scale)
    return training


def saved(training):
    return detached(snapshot(training.fixed, training.optimizer, training.prepared.sharing))


def examples_of(prepared, sentences):
    """New text, described as the runtime describes it."""
    view = np.arange(sum(map(len, sentences))), prepared.extractor
    examples = extract(sentences, iter([view]), prepared.extractor)
    return with_rows(examples, prepared.tag_keys, prepared.lemma_keys)


def whole_batch(examples, gold=None):
    everything = np.arange(len(examples.starts) - 1)
    return Batcher(examples, gold, CPU).batch(everything)


def tag_vectors(model):
    return torch.cat([model.tag_vectors.columns, model.tag_vectors()], 1)


def factors_and_lemma_scores(model, batch, width, joint):
    """With the lattice that they are of."""
    sums = model.sums(batch)
    lattice = model.lattice(sums, batch, width, joint)
    scores = lemma_scores(sums.lemmas, model.vectors_for_lemmas(batch), lattice.tags, batch)
    return lattice, model.transitions.factors(lattice.tags, lattice.scores, batch), scores


def lemmas(model, *forms):
    return [word.lemma for word in model.analyse([list(forms)])[0]]
