"""Training the CRF: epochs of gradient steps, each scored on dev and checkpointed."""

import logging
from collections.abc import Sequence
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np
import torch
from tqdm import tqdm

from lemjoint.base.errors import LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.progress import progress_bar
from lemjoint.base.sentence import Sentence, Word
from lemjoint.lexicons.lexicon import Lexicon
from lemjoint.lexicons.word_lists import read_word_list
from lemjoint.methods.crf import runtime
from lemjoint.methods.crf.calibration import UNCALIBRATED, save_curves
from lemjoint.methods.crf.compaction import can_compact
from lemjoint.methods.crf.encoder.embeddings import subwords_for
from lemjoint.methods.crf.learning.averaging import RunningMean
from lemjoint.methods.crf.learning.batches import Batcher
from lemjoint.methods.crf.learning.calibrating import held_out_trials
from lemjoint.methods.crf.learning.dropping import drop_unexported
from lemjoint.methods.crf.learning.lbfgs import fit_lemmatizer
from lemjoint.methods.crf.learning.model import JointCRF
from lemjoint.methods.crf.learning.network_training import FormTraining, NetworkTraining
from lemjoint.methods.crf.learning.optimizers import OPTIMIZERS, AdaGrad
from lemjoint.methods.crf.learning.parallel import ParallelBatches, count_parallel_batches
from lemjoint.methods.crf.learning.parent import Parent, copy_tagger
from lemjoint.methods.crf.learning.preparation import Prepared, prepare
from lemjoint.methods.crf.learning.priors import set_priors, set_trust
from lemjoint.methods.crf.learning.schedule import Schedule
from lemjoint.methods.crf.learning.selection import Selector
from lemjoint.methods.crf.learning.snapshot import fixed_parts, refuse_unexported, snapshot
from lemjoint.methods.crf.learning.steps import Epoch, plan, take_step
from lemjoint.methods.crf.settings import Settings
from lemjoint.methods.crf.sparse import expand, shrink
from lemjoint.methods.crf.tensors import restore_tensors, save_tensors
from lemjoint.methods.protocol import Job
from lemjoint.methods.torch_setup import reproducible

_log = logging.getLogger("lemjoint")


def train(job: Job) -> ModelData:
    with reproducible(job.seed, job.device, one_thread=not job.settings.encoder):
        training = Training(job)
        # A tagger that is given has seen every fold.
        if training.selector.needs_trials and not job.settings.tagger:
            training.selector.calibrate_by(*held_out_trials(job, training.try_out))
        return training.run()


class _Outside(NamedTuple):
    """What comes from files, and may take longer to read than a trial does to train."""

    parent: Parent | None
    lists: list[dict[str, float]]
    lexicons: tuple[Lexicon, ...]
    subwords: ModelData | None = None


def _read_outside(job: Job) -> _Outside:
    settings: Settings = job.settings
    if job.parent:
        parent = Parent(job.parent)
        return _Outside(parent, [], parent.lexicons)
    least, encoding = settings.word_list_min_count, job.choices.encoding
    sources = settings.word_lists if settings.dict else []
    return _Outside(None, [read_word_list(one, least, encoding) for one in sources], ())


class Training:
    def __init__(self, job: Job, outside: _Outside | None = None) -> None:
        settings: Settings = job.settings
        self.job, self.settings, self.epochs = job, settings, plan(settings, bool(job.parent))
        sentences = [sentence for sentence in (*job.train, *job.silver) if sentence.words]
        _refuse_unannotated(sentences, settings)
        parent, lists, lexicons, _ = outside = outside or _read_outside(job)
        self.prepared = prepared = prepare(
            sentences, settings, lists, job.seed, job.choices, job.others, parent, lexicons
        )
        self._outside = outside._replace(lexicons=prepared.extractor.lexicons)
        _log.info(_summary(prepared, sentences))

        extractor, device, sharing = prepared.extractor, torch.device(job.device), prepared.sharing
        keys = prepared.tag_keys, prepared.lemma_keys
        rows = sharing.table_sizes() if sharing else (len(keys[0]), len(keys[1]))
        self.batcher = Batcher(
            prepared.examples, prepared.gold, device, settings.dropout, settings.extra_tags, sharing
        )
        self.schedule = Schedule(prepared.examples.starts, sharing, settings, len(self.epochs))
        self._checkpoint = job.journal.restore()
        self.context = self._context(parent)
        network, module = self.context.network if self.context else None, job.module or JointCRF
        self.model: JointCRF = module(
            extractor.structure, extractor.tags, rows, job.seed, device, network
        )
        refuse_unexported(self.model.to(device))
        self.optimizer = OPTIMIZERS[settings.optimizer](self.model, settings)
        set_priors(self.model, prepared)
        if parent:
            assert isinstance(self.optimizer, AdaGrad), "`--from` refuses any other"
            inherited = parent.hand_down(self.model, extractor.tags, keys)
            if self.context:
                parent.hand_down_network(self.model, extractor.tags)
            new_words = len(prepared.examples.instances)
            self.optimizer.settle(inherited, len(parent.tags), parent.words, new_words)
        elif settings.tagger:
            copy_tagger(settings.tagger, self.model, extractor.tags, prepared.tag_keys)
        set_trust(self.optimizer, prepared)
        words = len(prepared.examples.instances)
        self.batches_a_step = count_parallel_batches(settings, words, device)
        self.fixed = fixed_parts(prepared, sentences, settings, parent)
        self.selector = Selector(extractor, job.dev)
        # Several corpora pull the weights to and fro. An encoder's head fits only the latest ones.
        self.mean: RunningMean | None = None
        if sharing and not settings.encoder:
            self.mean = RunningMean(snapshot(self.fixed, self.optimizer, sharing), self.fixed)

    def _context(self, parent: Parent | None) -> NetworkTraining | None:
        job, prepared = self.job, self.prepared
        if self.settings.encoder:
            from lemjoint.methods.crf.encoder.training import EncoderTraining

            return EncoderTraining(job, prepared, parent)
        if prepared.network_keys is None:
            return None
        # The network's weights fit only the subwords that it has started with.
        earlier = self._checkpoint.part("best") if self._checkpoint else parent and parent.data
        if earlier:
            subwords = earlier.part("network").part("subwords")
        else:
            subwords = self._outside.subwords or subwords_for(
                self.settings.subwords, prepared.examples.forms
            )
        self._outside = self._outside._replace(subwords=subwords)
        return FormTraining(job, prepared, self.batcher, self.schedule, subwords)

    def try_out(self, trial: Job, held_out: Sequence[Sentence]) -> list[list[Word]]:
        """What a model like this one, but of the trial's data, makes of these sentences."""
        # This model's own random numbers must not depend on whether there were trials.
        with reproducible(trial.seed, trial.device, one_thread=not self.settings.encoder):
            data = Training(trial, self._outside).run()
            save_curves(UNCALIBRATED, data)
            model = runtime.load(data)
            return model.analyse([sentence.forms for sentence in held_out])

    def run(self) -> ModelData:
        finished = self._resume()
        words = [self._words_read(epoch.number) for epoch in self.epochs]
        # L-BFGS counts as one last epoch.
        last = len(self.epochs) + (self.settings.lemma_optimizer == "lbfgs")
        with progress_bar(
            total=sum(words),
            initial=sum(words[:finished]),
            desc="Training",
            unit=" words",
            unit_scale=True,
        ) as bar:
            for epoch in self.epochs[finished:]:
                if self._has_stalled():
                    _log.info("Stopping, as dev has stopped gaining.")
                    break
                self._prune_before(epoch)
                loss = self._train_epoch(epoch, bar)
                if self.context:
                    self.context.train_apart(self.model, epoch.number, bar)
                with bar.external_write_mode():
                    self._end_epoch(epoch.number, last, loss)
        if last > max(len(self.epochs), finished):
            self._end_epoch(last, last, fit_lemmatizer(self.model, self.prepared, self.settings))
        return self.selector.chosen()

    def _prune_before(self, epoch: Epoch) -> None:
        """A resumed run finds the dropped rows at zero, and so drops the same ones."""
        first = len(self.epochs) - self.settings.pruned_epochs + 1
        if epoch.number >= first:
            drop_unexported(self.fixed, self.optimizer, self.prepared)
        if epoch.number == first:
            # An earlier epoch owes its score to features that its export would lack.
            self.selector.best = None

    def _words_read(self, epoch: int) -> int:
        passes = 1 + (self.context.passes_in(epoch) if self.context else 0)
        return passes * self.schedule.words(epoch)

    def _has_stalled(self) -> bool:
        """A plan in stages, or a network's falling rate, must run to its end."""
        settings = self.settings
        stages = settings.tagger_epochs, settings.lemma_optimizer != "same", self.job.others
        is_staged = any(stages) or settings.pruned_epochs or self.context
        waited = self.selector.idle_epochs * len(self.prepared.examples.instances)
        return not is_staged and 0 < settings.patience <= waited

    def _train_epoch(self, epoch: Epoch, bar: tqdm) -> float:
        random = np.random.default_rng([self.job.seed, epoch.number])
        torch.manual_seed(self.job.seed << 16 | epoch.number)
        total, seen, words = self.model.tag_rows.new_zeros(()), 0, self.schedule.words(epoch.number)
        groups = self.schedule.batches(epoch.number, random)
        made = (self.batcher.batch(sentences, random, epoch.lemmas) for sentences in groups)
        with ParallelBatches(self.batches_a_step) as parallel:
            for batches in parallel.ahead(made):
                count = sum(len(batch.words) for batch in batches)
                span = seen / words, (seen + count) / words
                progress = (epoch.number - 1 + span[0]) / len(self.epochs)
                context = self.context
                with context.joining(batches, progress) if context else nullcontext(batches) as fed:
                    for loss in take_step(self.optimizer, fed, epoch, span, parallel.map):
                        total += loss
                seen += count
                bar.update(count)
        return float(total) / words

    def _end_epoch(self, number: int, last: int, loss: float) -> None:
        data, context = snapshot(self.fixed, self.optimizer, self.prepared.sharing), self.context
        if not (np.isfinite(loss) and can_compact(data)):
            raise LemjointError("training diverged; lower learning_rate")
        if context:
            data.put_part(context.part, context.snapshot())
        if self.mean:
            # The first epoch of tags and lemmas is too far from the rest to count.
            self.mean.blend(data, max(number - self.settings.tagger_epochs - 1, 1))
        read = context.reader_of_dev() if context else None
        scores, best = self.selector.consider(data, number, read)
        shown = ", ".join(f"{key} {scores[key]:.2f}" for key in self.selector.measures if scores)
        _log.info("Epoch %d of %d: loss %.3f%s", number, last, loss, shown and f"; dev {shown}")
        checkpoint = ModelData(meta={"epoch": number, "idle_epochs": self.selector.idle_epochs})
        checkpoint.put_part("best", self.selector.chosen())
        # After the last epoch there is nothing to continue from.
        for name, tensors in (
            self._states().items() if number < last and not self._has_stalled() else ()
        ):
            checkpoint.put_part(name, shrink(save_tensors(tensors)))
        self.job.journal.record(
            {"epoch": number, "loss": round(loss, 4), **scores}, checkpoint, best
        )

    def _states(self) -> dict[str, dict[str, torch.Tensor]]:
        own = {k: v for k, v in self.model.state_dict().items() if not k.startswith("network.")}
        states = {"model": own, "optimizer": self.optimizer.state}
        states |= {"mean": self.mean.state} if self.mean else {}
        return states | ({self.context.part: self.context.state()} if self.context else {})

    def _resume(self) -> int:
        """How many epochs are already done."""
        checkpoint, self._checkpoint = self._checkpoint, None
        if checkpoint is None:
            return 0
        for name, tensors in self._states().items() if "model" in checkpoint.meta else ():
            saved = expand(checkpoint.part(name))
            if name == "model" and (differing := saved.arrays.keys() ^ tensors.keys()):
                cause = f"the run was started with another module, as {min(differing)} shows"
                raise LemjointError(f"cannot resume: {cause}; pass the same one, or train anew")
            restore_tensors(tensors, saved)
        self.selector.best = checkpoint.part("best")
        if "idle_epochs" in checkpoint.meta:
            self.selector.idle_epochs = checkpoint.value("idle_epochs", int)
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
    # Without XPOS, the count is the one that the survey of the data has given.
    has_xpos = "xpos" in extractor.tags.inventory.columns
    facts = [f"{len(extractor.tags.own):,} tags with XPOS"] if has_xpos else []
    rows = [row for sentence in sentences for row in sentence.words]
    lemmatized = sum(bool(row.lemma) for row in rows)
    if extractor.structure.lemmas and lemmatized:
        candidates = np.diff(examples.candidates)[examples.instances].mean()
        coverage = 100 * (prepared.gold.candidates[: len(rows)] >= 0).sum() / lemmatized
        facts += [
            f"{len(extractor.vocabulary.programs.has_stem):,} edit trees",
            f"{candidates:.1f} lemma candidates a word, with {coverage:.1f}% coverage",
        ]
    features = len(prepared.tag_keys) + len(prepared.lemma_keys)
    return "; ".join([*facts, f"{features:,} features."])
