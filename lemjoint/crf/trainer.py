"""Training the CRF: epochs of gradient steps, each scored on dev and checkpointed."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import torch
from tqdm import tqdm

from lemjoint.corpus.sentence import Sentence
from lemjoint.corpus.wordlists import read_word_list
from lemjoint.crf.settings import Settings
from lemjoint.crf.training.batches import Batch, Batcher, group_sentences
from lemjoint.crf.training.examples import Prepared, prepare
from lemjoint.crf.training.model import JointCRF, row_gradients
from lemjoint.crf.training.optimizers import OPTIMIZERS, Optimizer, RowGradient
from lemjoint.crf.training.selection import Selector
from lemjoint.crf.training.snapshot import fixed_parts, restore_tensors, save_tensors, snapshot
from lemjoint.errors import LemjointError
from lemjoint.protocol import Job
from lemjoint.store.model_data import ModelData

_log = logging.getLogger("lemjoint")


class Epoch(NamedTuple):
    number: int
    # How many epochs of the same phase came before it.
    in_phase: int
    lemmas: bool
    joint: bool


def train(job: Job) -> ModelData:
    with _reproducible(job.device):
        return Training(job).run()


def plan(settings: Settings) -> list[Epoch]:
    """The tagger alone, then tagger and lemmatizer. With no head start, they begin apart."""
    first = settings.tagger_epochs
    lemmas = settings.lemmas and settings.lemma_optimizer == "same"
    epochs = [Epoch(index + 1, index, False, False) for index in range(first)]
    for index in range(settings.epochs):
        joint = settings.joint and lemmas and first + index > 0
        epochs.append(Epoch(first + index + 1, index, lemmas, joint))
    return epochs


def take_step(optimizer: Optimizer, batch: Batch, epoch: Epoch, done: float, share: float) -> torch.Tensor:
    """One gradient step, `done` of the way through the epoch. Returns the batch's loss."""
    model = optimizer.model
    sums = model.sums(batch)
    loss = model.loss(sums._make(part.requires_grad_() for part in sums), batch, epoch.joint)
    loss.backward()
    gradients = {}
    for (name, _), part, bags in zip(
        model.row_tables(), sums, (batch.tag_bags, batch.lemma_bags), strict=True
    ):
        if part.grad is not None:
            gradients[name] = RowGradient(bags.distinct_rows, row_gradients(part.grad, bags))
    optimizer.step(gradients, epoch.in_phase + done, share)
    return loss.detach()


class Training:
    def __init__(self, job: Job) -> None:
        self.job, self.settings = job, job.settings
        settings: Settings = job.settings
        sentences = [sentence for sentence in (*job.train, *job.silver) if sentence.words]
        _refuse_unannotated(sentences, settings)
        sources = settings.word_lists if settings.dict else []
        lists = [read_word_list(source, settings.word_list_min_count) for source in sources]
        self.prepared = prepared = prepare(sentences, settings, lists, job.seed)
        _log.info(_summary(prepared, sentences))
        device = torch.device(job.device)
        rows = len(prepared.tag_keys), len(prepared.lemma_keys)
        self.model = JointCRF(prepared.extractor.structure, prepared.extractor.tags, rows, job.seed, device)
        self.optimizer = OPTIMIZERS[settings.optimizer](self.model, settings)
        self.batcher = Batcher(prepared.examples, prepared.gold, device)
        self.fixed = fixed_parts(prepared, sentences, settings)
        self.selector = Selector(prepared.extractor, job.dev)

    def run(self) -> ModelData:
        epochs, finished = plan(self.settings), self._resume()
        words = len(self.prepared.examples.instances)
        with tqdm(
            total=len(epochs) * words,
            initial=finished * words,
            desc="Training",
            unit=" words",
            unit_scale=True,
            leave=False,
            disable=None,
        ) as bar:
            for epoch in epochs[finished:]:
                loss = self._train_epoch(epoch, bar)
                with bar.external_write_mode():
                    self._end_epoch(epoch.number, len(epochs), loss)
        return self.selector.chosen()

    def _train_epoch(self, epoch: Epoch, bar: tqdm) -> float:
        random = np.random.default_rng([self.job.seed, epoch.number])
        starts = self.prepared.examples.starts
        total, seen = self.model.tag_rows.new_zeros(()), 0
        for sentences in group_sentences(starts, self.settings.batch_words, random):
            batch = self.batcher.batch(sentences, self.settings.dropout, random, epoch.lemmas)
            words = len(batch.words)
            total += take_step(self.optimizer, batch, epoch, seen / starts[-1], words / starts[-1])
            seen += words
            bar.update(words)
        if not total.isfinite():
            raise LemjointError("training diverged; lower learning_rate")
        return float(total) / seen

    def _end_epoch(self, number: int, epochs: int, loss: float) -> None:
        scores, best = self.selector.consider(snapshot(self.fixed, self.optimizer), number)
        shown = "".join(f", {key} {scores[key]:.2f}" for key in self.selector.measures if scores)
        _log.info("Epoch %d of %d: loss %.3f%s", number, epochs, loss, shown.replace(",", "; dev", 1))
        checkpoint = ModelData(meta={"epoch": number})
        checkpoint.put_part("model", save_tensors(self.model.state_dict()))
        checkpoint.put_part("optimizer", save_tensors(self.optimizer.state))
        checkpoint.put_part("best", self.selector.chosen())
        self.job.journal.record({"epoch": number, "loss": round(loss, 4), **scores}, checkpoint, best)

    def _resume(self) -> int:
        """How many epochs are already done."""
        checkpoint = self.job.journal.restore()
        if checkpoint is None:
            return 0
        restore_tensors(self.model.state_dict(), checkpoint.part("model"))
        restore_tensors(self.optimizer.state, checkpoint.part("optimizer"))
        self.selector.best = checkpoint.part("best")
        _log.info("Resuming after epoch %d.", checkpoint.value("epoch", int))
        return checkpoint.value("epoch", int)


def _refuse_unannotated(sentences: Sequence[Sentence], settings: Settings) -> None:
    rows = [row for sentence in sentences for row in sentence.words]
    has_tags = settings.tags and any(row.upos or row.xpos or row.feats for row in rows)
    if not has_tags and not (settings.lemmas and any(row.lemma for row in rows)):
        wanted = " or ".join(["a tag"] * settings.tags + ["a lemma"] * settings.lemmas)
        raise LemjointError(f"nothing to learn: no word has {wanted or 'anything to predict'}")


def _summary(prepared: Prepared, sentences: Sequence[Sentence]) -> str:
    examples, extractor = prepared.examples, prepared.extractor
    facts = [f"{len(extractor.tags):,} tags"] if extractor.structure.tags else []
    lemmatized = sum(bool(row.lemma) for sentence in sentences for row in sentence.words)
    if extractor.structure.lemmas:
        candidates = np.diff(examples.candidates)[examples.instances].mean()
        coverage = 100 * (prepared.gold.candidates >= 0).sum() / lemmatized
        facts += [
            f"{len(extractor.lexicon.programs.has_stem):,} edit trees",
            f"{candidates:.1f} lemma candidates a word, with {coverage:.1f}% coverage",
        ]
    features = len(prepared.tag_keys) + len(prepared.lemma_keys)
    return "; ".join([*facts, f"{features:,} features."])


@contextmanager
def _reproducible(device: str) -> Iterator[None]:
    """One thread: the operations are too small to share, and sums keep one order everywhere."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    # Probabilities of pruned tags underflow, and denormal arithmetic is many times slower.
    torch.set_flush_denormal(True)
    was_deterministic = torch.are_deterministic_algorithms_enabled()
    if device == "cuda" and not was_deterministic:
        torch.use_deterministic_algorithms(True, warn_only=True)
    try:
        yield
    finally:
        if device == "cuda" and not was_deterministic:
            torch.use_deterministic_algorithms(False)
        torch.set_flush_denormal(False)
        torch.set_num_threads(threads)
