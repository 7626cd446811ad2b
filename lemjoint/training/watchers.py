"""Those who are told each epoch's metrics: the user's callback, and TensorBoard."""

from collections.abc import Callable
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

from lemjoint.base.errors import LemjointError

Watcher = Callable[[dict[str, float]], object]


def tensorboard_watcher(folder: Path) -> Watcher:
    """It writes nothing before the first epoch has ended."""
    if find_spec("tensorboard") is None:
        remedy = 'in a clone, run: pip install ".[tensorboard]"'
        raise LemjointError(f"--tensorboard needs the tensorboard package; {remedy}")

    def write(metrics: dict[str, float]) -> None:
        from tensorboard.summary import Writer

        # A file for each epoch, so that a killed run leaves none open or half written.
        with closing(Writer(str(folder))) as writer:
            for name, value in metrics.items():
                if name != "epoch":
                    writer.add_scalar(name, value, int(metrics["epoch"]))

    return write
