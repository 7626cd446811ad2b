"""Several trainings in a row as one run, which can be resumed in any of them."""

from collections.abc import Callable

from lemjoint.base.model_data import ModelData
from lemjoint.methods.protocol import Journal


class Stages(Journal):
    """The journal of whichever stage is running.

    A checkpoint holds the results of the finished stages and the running one's own checkpoint.
    Epochs are numbered through the whole run.
    """

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._saved = journal.restore() or ModelData(meta={"epoch": 0, "stage": 0})
        self._epoch = self._saved.value("epoch", int)
        self._finished: list[ModelData] = []
        self._is_last = False

    def run(self, train: Callable[[Journal], ModelData], last: bool = False) -> ModelData:
        """Only the last stage's models are whole ones, fit to be the run's best."""
        stage, self._is_last = len(self._finished), last
        done = stage < self._saved.value("stage", int)
        self._finished.append(self._saved.part(f"result{stage}") if done else train(self))
        return self._finished[-1]

    def restore(self) -> ModelData | None:
        interrupted = self._saved.value("stage", int) == len(self._finished)
        return self._saved.part("running") if interrupted and self._saved.arrays else None

    def record(
        self, metrics: dict[str, float], checkpoint: ModelData | None, best: ModelData | None
    ) -> None:
        self._epoch += 1
        stage, whole = len(self._finished), None
        if checkpoint is not None:
            whole = ModelData(meta={"epoch": self._epoch, "stage": stage})
            whole.put_part("running", checkpoint)
            for index, result in enumerate(self._finished):
                whole.put_part(f"result{index}", result)
        numbered = {**metrics, "epoch": self._epoch, "stage": stage + 1}
        self._journal.record(numbered, whole, best if self._is_last else None)
