"""The many trainings of `crossvalidate`: on all cores, and each kept on disk once it is done."""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import as_completed
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.base.processes import can_start_processes, processes
from lemjoint.base.progress import progress_bar, quietly
from lemjoint.base.sentence import Sentence, Word
from lemjoint.base.types import Array
from lemjoint.corpus.annotated import Corpus
from lemjoint.methods.table import compacted
from lemjoint.store.atomic import write_atomically
from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.predictions import predict, scored_columns
from lemjoint.training.fitting import Plan, fit_part
from lemjoint.training.held_out import parts, sample

_log = logging.getLogger("lemjoint")


class Round(NamedTuple):
    """One way of training, which is tried on each fold in turn."""

    # 0 for the user's own plan, and 1 for its rival.
    plan: int
    seed: int
    # How much of the other folds is trained on.
    share: float = 1.0


class Outcome(msgspec.Struct):
    """Of a round, or of one of its folds."""

    columns: list[str]
    training_words: int
    predicted: list[list[Word]]


Trial = tuple[Round, int]


@dataclass
class Experiment:
    plans: Sequence[Plan]
    folds: Array  # (sentences,) the fold of each
    folder: Path

    def run(self, rounds: Sequence[Round], jobs: int) -> list[Outcome]:
        trials = [(one, fold) for one in rounds for fold in range(self._count)]
        left = [trial for trial in trials if self._read(trial) is None]
        if done := len(trials) - len(left):
            _log.info("%d of %d models are done already.", done, len(trials))
        if jobs := min(jobs, len(left)):
            _log.info("Models to train: %d, %d at a time.", len(left), jobs)
        with progress_bar(desc="Models", total=len(trials), initial=done) as bar:
            for _ in self._finished(left, jobs):
                bar.update()
        return list(map(self._joined, rounds))

    def seed_of(self, trial: Trial) -> int:
        """No two folds share one, or else one lucky seed would move them all."""
        way, fold = trial
        return (self.plans[0].job.seed + way.seed * self._count + fold) % 2**32

    @property
    def _count(self) -> int:
        return int(self.folds.max()) + 1

    def _finished(self, trials: Sequence[Trial], jobs: int) -> Iterator[None]:
        if jobs < 2 or not can_start_processes():
            yield from map(self._train, trials)
            return
        with processes(jobs, self._train, is_slow=True) as submit:
            for future in as_completed(list(map(submit, trials))):
                yield future.result()

    def _train(self, trial: Trial) -> None:
        way, fold = trial
        plan = self.plans[way.plan]
        kept, held = parts(plan.corpus.sentences, (self.folds == fold).tobytes())
        job = replace(plan.job, train=_as_trained(plan, kept, way), seed=self.seed_of(trial))
        if (way.plan or way.share < 1) and hasattr(job.settings, "calibration_folds"):
            # Nobody is shown these confidences.
            job.settings = msgspec.structs.replace(job.settings, calibration_folds=0)
        try:
            with quietly():
                file = compacted(fit_part(plan, job))
                analyser = Analyser(file, f"fold {fold + 1}", device=job.device)
                predicted = predict(analyser, corpus := Corpus(held, plan.corpus.is_list))
        except LemjointError as error:
            raise LemjointError(f"{plan.config.name}, without fold {fold + 1}: {error}") from None
        words = sum(len(sentence.words) for sentence in job.train)
        outcome = Outcome(scored_columns(analyser, corpus), words, predicted)
        write_atomically(self._path(trial), msgspec.json.Encoder(enc_hook=float).encode(outcome))

    def _joined(self, way: Round) -> Outcome:
        """In the corpus's order."""
        found = [self._read((way, fold)) for fold in range(self._count)]
        if len(folds := list(filter(None, found))) < len(found):
            raise LemjointError("a fold's file has gone; repeat the command", self.folder)
        remaining = [iter(one.predicted) for one in folds]
        return Outcome(
            sorted({column for one in folds for column in one.columns}),
            round(np.mean([one.training_words for one in folds])),
            [next(remaining[fold]) for fold in self.folds.tolist()],
        )

    def _read(self, trial: Trial) -> Outcome | None:
        try:
            return msgspec.json.decode(self._path(trial).read_bytes(), type=Outcome)
        except (FileNotFoundError, msgspec.DecodeError):
            return None

    def _path(self, trial: Trial) -> Path:
        """The name stands for all that decides the outcome."""
        way, fold = trial
        plan = self.plans[way.plan]
        header = msgspec.structs.replace(plan.header, seed=self.seed_of(trial))
        facts = msgspec.json.encode([header, plan.job.device, way.plan, way.share])
        digest = hashlib.sha256(facts + (self.folds == fold).tobytes()).hexdigest()[:16]
        return self.folder / f"fold-{fold + 1}-{digest}.json"


def _as_trained(plan: Plan, kept: Sequence[Sentence], way: Round) -> Sequence[Sentence]:
    taken = sample(kept, way.share) if way.share < 1 else kept
    return taken if plan.corpus.is_list else list(taken)
