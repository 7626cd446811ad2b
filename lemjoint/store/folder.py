"""The files of a run's folder, and which file a MODEL argument means."""

import json
import os
from pathlib import Path

from lemjoint.base.errors import LemjointError
from lemjoint.base.shipped import shipped
from lemjoint.base.types import Source

STATE = "run.json"
CONFIG = "config.toml"
METRICS = "metrics.jsonl"
CHECKPOINT = "checkpoint.safetensors"
BEST = "best.lemjoint"
# Written last: a run is finished when it has this file.
MODEL = "model.lemjoint"
SCRATCH = "scratch"
RUN_FILES = (STATE, CONFIG, METRICS, CHECKPOINT, BEST, MODEL, SCRATCH)


def find_model(model: Source, full_precision: bool = False) -> Path:
    """A file, a run's model or a shipped checkpoint. A path that holds a model wins."""
    path = Path(model)
    checkpoints = shipped("checkpoints", ".lemjoint")
    named = checkpoints.get(model) if isinstance(model, str) else None
    if os.path.isdir(path):
        for name in (BEST, MODEL) if full_precision else (MODEL, BEST):
            if (path / name).is_file():
                return path / name
        if (path / STATE).exists():
            cause = "this run has not finished an epoch; wait, or continue it with train --resume"
            raise LemjointError(cause, model)
        if named is None:
            raise LemjointError("this folder holds no model; `lemjoint train` makes one", model)
    elif os.path.exists(path) and (named is None or holds_model(path)):
        return path
    if named is None:
        choices = f"; the shipped ones are: {', '.join(checkpoints)}" * bool(checkpoints)
        raise LemjointError(f"no such model file, run folder or checkpoint{choices}", model)
    return named


def holds_model(path: Source) -> bool:
    """Whether this is a regular file that starts like a model."""
    from lemjoint.store.container import is_container

    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return is_container(file.read(4096))


def read_metrics(model_file: Path) -> list[dict[str, float]]:
    """Each epoch's metrics, if this model lies in its run's folder."""
    if model_file.name not in (MODEL, BEST):
        return []
    try:
        epochs = map(json.loads, model_file.with_name(METRICS).read_bytes().splitlines())
        return [epoch for epoch in epochs if isinstance(epoch, dict)]
    except (OSError, ValueError):
        return []
