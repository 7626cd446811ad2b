"""Loading and compacting a model of the Arabic pipeline."""

from collections.abc import Sequence

import numpy as np

from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Sentence
from lemjoint.methods.arabic.pipeline import TAGGERS, Pipeline
from lemjoint.methods.crf import runtime as crf
from lemjoint.methods.protocol import Runtime


class ArabicRuntime(Pipeline):
    """The pipeline, with the tables that `evaluate` shows of its stages."""

    def diagnose(self, gold: Sequence[Sentence]) -> dict[str, dict[str, float]]:
        # Tagging starts sooner without it.
        from lemjoint.methods.arabic.diagnosis import diagnose

        return diagnose(self, gold)


def load(data: ModelData) -> Runtime:
    return ArabicRuntime(data)


def compact(data: ModelData) -> ModelData:
    small = ModelData(
        {name: array for name, array in data.arrays.items() if not name.startswith(TAGGERS)},
        dict(data.meta),
    )
    small.arrays["classifier/weights"] = data.arrays["classifier/weights"].astype(np.float16)
    for name in TAGGERS:
        small.put_part(name, crf.compact(data.part(name)))
    return small
