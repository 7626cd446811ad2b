"""What the benchmarks of whole processes share."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
LEMJOINT = (sys.executable, "-m", "lemjoint")
UDPIPE = (sys.executable, str(Path(__file__).with_name("udpipe_peer.py")))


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
    return Cost(seconds, cpu_seconds, peak * (1e-6 if sys.platform == "darwin" else 1024e-6))


def train_anew(run: Path, *arguments: object, one_thread: bool = True) -> Cost:
    """`lemjoint train` into this folder, in place of what it holds."""
    shutil.rmtree(run, ignore_errors=True)
    return measure(*LEMJOINT, "train", *arguments, "-o", run, one_thread=one_thread)


class Stopwatch:
    """The CPU time of a `with` block."""

    def __enter__(self) -> "Stopwatch":
        self._start = time.process_time()
        return self

    def __exit__(self, *_: object) -> None:
        self.seconds = time.process_time() - self._start


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print()
    for cells in (header, ["---"] * len(header), *rows):
        shown = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
        print("|", " | ".join(shown), "|", flush=True)


def sentences_of(path: Path) -> list[str]:
    """A CoNLL-U file's sentences, each with its empty line."""
    return [block + "\n\n" for block in path.read_text("utf-8").split("\n\n") if block.strip()]


def count_words(conllu: str) -> int:
    return sum(line.partition("\t")[0].isdigit() for line in conllu.split("\n"))


def split_at_word(sentences: Sequence[str], words: int) -> tuple[str, str]:
    """The first sentences that hold at most this many words, and the others."""
    for index, sentence in enumerate(sentences):
        words -= count_words(sentence)
        if words < 0:
            return "".join(sentences[:index]), "".join(sentences[index:])
    return "".join(sentences), ""


def languages_in(treebanks: Path) -> list[str]:
    return sorted(path.parent.name for path in treebanks.glob("*/train.conllu"))
