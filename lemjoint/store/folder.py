"""The files of a run's folder, and which file a MODEL argument means."""

import json
import os
from pathlib import Path

from lemjoint.base.errors import LemjointError
from lemjoint.base.shipped import shipped
from lemjoint.base.types import Source
from lemjoint.store.home import built_models, named_model

STATE = "run.json"
CONFIG = "config.toml"
METRICS = "metrics.jsonl"
CHECKPOINT = "checkpoint.safetensors"
BEST = "best.lemjoint"
# Written last: a run is finished when it has this file.
MODEL = "model.lemjoint"
SCRATCH = "scratch"
# Only on request, and only ever added to.
TENSORBOARD = "tensorboard"
RUN_FILES = (STATE, CONFIG, METRICS, CHECKPOINT, BEST, MODEL, SCRATCH)


def find_model(model: Source, full_precision: bool = False) -> Path:
    """A file, a run's model, or a built or shipped one. A path that holds a model wins."""
    path = Path(model)
    if os.path.isdir(path):
        for name in (BEST, MODEL) if full_precision else (MODEL, BEST):
            if (path / name).is_file():
                return path / name
        if (path / STATE).exists():
            cause = "this run has not finished an epoch; wait, or continue it with train --resume"
            raise LemjointError(cause, model)
    elif holds_model(path):
        return path
    if isinstance(model, str) and (named := named_model(model)):
        return named
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    raise LemjointError(_why_missing(model), model)


def _why_missing(model: Source) -> str:
    from lemjoint.corpus.ud import catalogue

    known = catalogue.look_up(model) if isinstance(model, str) else None
    if known and catalogue.treebank_of(known).train_words:
        name = known.name if isinstance(known, catalogue.Treebank) else known.code
        remedy = f"to download its treebank and train it, run: lemjoint build {name}"
        return f"this model is not built yet; {remedy}"
    if os.path.isdir(model):
        return "this folder holds no model; `lemjoint train` makes one"
    cause = "no such model file, run folder or checkpoint"
    shipped_ones = ", ".join(shipped("checkpoints", ".lemjoint"))
    built = f"; the built ones are: {', '.join(built_models())}" * bool(built_models())
    return f"{cause}; the shipped ones are: {shipped_ones}{built}; `lemjoint models` lists more"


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
