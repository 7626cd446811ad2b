"""Measuring time, memory and size, and printing the figures."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
LEMJOINT = (sys.executable, "-m", "lemjoint")
UDPIPE = (sys.executable, str(Path(__file__).with_name("udpipe_peer.py")))
SPACY = (sys.executable, str(Path(__file__).with_name("spacy_peer.py")))


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


# A child's peak memory starts at its parent's, so a small process in between does the measuring.
_MEASURE = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(status != 0)
"""


def measure(*command: object, one_thread: bool = True) -> Cost:
    """Run a command to its end, and stop the benchmark if it fails."""
    words = [str(word) for word in command]
    environment = os.environ | (ONE_THREAD if one_thread else {})
    done = subprocess.run(
        [sys.executable, "-c", _MEASURE, *words], env=environment, capture_output=True, text=True
    )
    if done.returncode:
        raise SystemExit(f"{' '.join(words)} failed:\n{done.stderr[-2000:]}")
    seconds, cpu_seconds, peak = map(float, done.stdout.split())
    return Cost(seconds, cpu_seconds, peak_megabytes(peak))


def peak_megabytes(ru_maxrss: float) -> float:
    """macOS counts it in bytes, and Linux in units of 1,024."""
    return ru_maxrss * (1e-6 if sys.platform == "darwin" else 1024e-6)


def train_anew(run: Path, *arguments: object, one_thread: bool = True) -> Cost:
    """`lemjoint train` into this folder, in place of what it holds."""
    shutil.rmtree(run, ignore_errors=True)
    return measure(*LEMJOINT, "train", *arguments, "-o", run, one_thread=one_thread)


def train_with_lexicons(run: Path, treebank: Path, config: str, sources: Sequence[str]) -> Cost:
    """`train_anew`, on the training and dev files of a treebank's folder."""
    data = treebank / "train.conllu", "--dev", treebank / "dev.conllu", "--config", config
    return train_anew(run, *data, *(f"--lexicon={source}" for source in sources))


def train_once(run: Path, treebank: Path, config: str) -> Path:
    """The model in this folder, which is trained first, on all cores, if it is not finished.

    Training has its own process, so that tagging is timed without the trainer's heap.
    """
    if not (run / "model.lemjoint").exists():
        data = treebank / "train.conllu", "--dev", treebank / "dev.conllu"
        flags = "--config", config, "-o", run, "--resume"
        measure(*LEMJOINT, "train", *data, *flags, one_thread=False)
    return run / "model.lemjoint"


def model_megabytes(run: Path) -> float:
    return (run / "model.lemjoint").stat().st_size / 1e6


def least_in_turns(rounds: int, trials: Sequence[Callable[[], float]]) -> list[float]:
    """The least figure of each trial. They take turns, since the machine's own speed drifts."""
    figures = [[trial() for trial in trials] for _ in range(rounds)]
    return [min(column) for column in zip(*figures, strict=True)]


def command_cpu_seconds(*arguments: object) -> float:
    return measure(*LEMJOINT, *arguments).cpu_seconds


class Stopwatch:
    """The CPU time of a `with` block."""

    def __enter__(self) -> "Stopwatch":
        self._start = time.process_time()
        return self

    def __exit__(self, *_: object) -> None:
        self.seconds = time.process_time() - self._start


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, each row as soon as it is made."""
    print()
    for cells in chain([header, ["---"] * len(header)], rows):
        shown = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
        print("|", " | ".join(shown), "|", flush=True)
