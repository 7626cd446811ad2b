"""Scoring each epoch's model on dev, through the runtime that users get, and keeping the best."""

from collections.abc import Sequence

import numpy as np

from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Sentence
from lemjoint.evaluation.scores import MEASURES, judge, score
from lemjoint.methods.crf.calibration import fit_curves
from lemjoint.methods.crf.features.extractor import Extractor
from lemjoint.methods.crf.inference.decoder import Read
from lemjoint.methods.crf.runtime import CRF
from lemjoint.methods.crf.sparse import shrink


class Selector:
    def __init__(self, extractor: Extractor, dev: Sequence[Sentence]) -> None:
        self.extractor, self.dev = extractor, dev
        self.best: ModelData | None = None
        has_tags, has_lemmas = bool(extractor.tags.inventory.columns), extractor.structure.lemmas
        # The last one decides.
        self.measures = (
            ["upos", "tag"] * has_tags
            + ["lemma_ci"] * has_lemmas
            + ["joint"] * (has_tags and has_lemmas)
        )

    def consider(
        self, data: ModelData, epoch: int, read: Read | None
    ) -> tuple[dict[str, float], ModelData | None]:
        """The model's dev scores, and the model itself, calibrated, if it is the best so far."""
        if not self.dev:
            data.meta["selection"] = (
                f"epoch {epoch}, the last, as there is no dev file to choose by"
            )
            self.best = shrink(data)
            return {}, self.best
        runtime = CRF(self.extractor, data, read)
        predicted = runtime.analyse([sentence.forms for sentence in self.dev])
        scores, measure = score(self.dev, predicted), self.measures[-1]
        if self.best is not None and scores[measure] < self.best.value("merit", float):
            return scores, None
        words = [word for sentence in predicted for word in sentence]
        data.arrays["calibration"] = fit_curves(
            np.array([word.confidence for word in words]),
            np.array([word.known for word in words]),
            judge(self.dev, predicted).right[:, MEASURES.index(measure)],
        )
        data.meta |= {
            "merit": scores[measure],
            "selection": f"epoch {epoch}, the best on dev by {measure}",
        }
        self.best = shrink(data)
        return scores, self.best

    def chosen(self) -> ModelData:
        assert self.best is not None, "no epoch has ended"
        return self.best
