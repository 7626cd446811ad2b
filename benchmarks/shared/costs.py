"""What one model costs beside another, when it tags."""

from functools import partial
from pathlib import Path

import lemjoint
from benchmarks.shared.measuring import Stopwatch, command_cpu_seconds, least_in_turns

_ROUNDS = 5


def tagging_seconds(run: Path, text: bytes) -> float:
    model = lemjoint.load(run)
    with Stopwatch() as watch:
        model.tag_conllu(text)
    return watch.seconds


def costs(runs: list[Path], gold: Path) -> list[float]:
    """The second run's speed as a share of the first's, and how much later it starts."""
    tagging = [partial(tagging_seconds, run, gold.read_bytes()) for run in runs]
    starting = [partial(command_cpu_seconds, "lemmatize", run, "a") for run in runs]
    plain, ours = least_in_turns(_ROUNDS, tagging)
    early, late = least_in_turns(_ROUNDS, starting)
    return [plain / ours, late - early]
