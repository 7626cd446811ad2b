"""Scoring each epoch's model on dev, through the runtime that users get, and keeping the best."""

from collections.abc import Sequence

import numpy as np

from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Sentence
from lemjoint.evaluation.scores import Predictions, measures_of, score, without_unannotated
from lemjoint.methods.crf.calibration import UNCALIBRATED, Curves, load_curves, save_curves
from lemjoint.methods.crf.features.extractor import Extractor
from lemjoint.methods.crf.inference.decoder import Read
from lemjoint.methods.crf.learning.calibrating import ON_DEV, ON_TRIALS, fit_curves
from lemjoint.methods.crf.learning.snapshot import detached
from lemjoint.methods.crf.runtime import CRF

_SHOWN = ("upos", "tag", "lemma_ci", "joint")
# In points. An epoch that gains less is idle.
_LEAST_GAIN = 0.05


class Selector:
    def __init__(self, extractor: Extractor, dev: Sequence[Sentence]) -> None:
        self.extractor, self.dev = extractor, dev
        self.best: ModelData | None = None
        self.idle_epochs = 0
        self._columns = [*extractor.tags.inventory.columns, *["lemma"] * extractor.structure.lemmas]
        self.measures, self._deciding = _measures(self._columns, dev)
        # Whether dev lacks the labels that would show a confidence to be right.
        has_tags = not {"upos", "feats"}.isdisjoint(self._columns)
        self.needs_trials = not self.measures or (has_tags and "tag" not in self.measures)
        self._curves: Curves | None = None

    def consider(
        self, data: ModelData, epoch: int, read: Read | None
    ) -> tuple[dict[str, float], ModelData | None]:
        """The model's dev scores, and the model itself, calibrated, if it is the best so far."""
        if not self.measures:
            lack = "dev has none of the model's columns" if self.dev else "there is no dev file"
            data.meta["selection"] = f"epoch {epoch}, the last, as {lack} to choose by"
            save_curves(self._curves or load_curves(data), data)
            return {}, self._keep(data)
        # A parent's curves must not bend the probabilities that new ones are fitted to.
        save_curves(UNCALIBRATED, data)
        runtime = CRF(self.extractor, data, read)
        predicted = runtime.analyse([sentence.forms for sentence in self.dev])
        scores = without_unannotated(score(self.dev, predicted), self._columns, self.dev)
        merit = sum(scores[measure] for measure in self._deciding) / len(self._deciding)
        gain = merit - self.best.value("merit", float) if self.best else np.inf
        self.idle_epochs = 0 if gain >= _LEAST_GAIN else self.idle_epochs + 1
        if gain < 0:
            return scores, None
        curves = fit_curves(self.dev, predicted, self._columns, self.measures[-1], ON_DEV)
        save_curves(curves._replace(of_words=(self._curves or curves).of_words), data)
        data.meta |= {
            "merit": merit,
            "selection": f"epoch {epoch}, the best on dev by {' and '.join(self._deciding)}",
        }
        return scores, self._keep(data)

    def _keep(self, data: ModelData) -> ModelData:
        # The old one goes first, as it may be a gigabyte.
        self.best = None
        self.best = detached(data)
        return self.best

    def calibrate_by(self, gold: Sequence[Sentence], predicted: Predictions) -> None:
        """In place of dev, by other models' words for sentences that they had not seen."""
        if gold and (measures := _measures(self._columns, gold)[0]):
            self._curves = fit_curves(gold, predicted, self._columns, measures[-1], ON_TRIALS)

    def chosen(self) -> ModelData:
        assert self.best is not None, "no epoch has ended"
        return self.best


def _measures(columns: list[str], gold: Sequence[Sentence]) -> tuple[list[str], list[str]]:
    """Those to show, and those that decide."""
    applicable = measures_of(columns, gold) if gold else []
    # The last one decides. Where XPOS is the whole tag, it and the lemma do so together.
    is_opaque = "xpos" in applicable and "tag" not in applicable
    shown = (*_SHOWN, "xpos") if is_opaque else _SHOWN
    measures = [measure for measure in applicable if measure in shown] or applicable
    return measures, measures if is_opaque else measures[-1:]
