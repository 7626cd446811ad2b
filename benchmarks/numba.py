"""The same kernels under numba and under our compiler, at the last commit before it and its first.

    python -m benchmarks.numba CONLLU

It needs the repository's history, and a Python with numba and the runtime's dependencies.
"""

import argparse
import os
import shutil
import subprocess
from collections import defaultdict
from contextlib import chdir
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.shared.measuring import LEMJOINT, Cost, measure, print_table
from benchmarks.shared.treebanks import count_words

ROOT = Path(__file__).parents[1]
COMMITS = {"numba": "f89122b^", "Our compiler": "f89122b"}
RUNS = 9


def unpack(commit: str, work: Path) -> None:
    work.mkdir()
    command = ["git", "archive", "--output", str(work / "source.zip"), commit]
    subprocess.run(command, cwd=ROOT, check=True)
    shutil.unpack_archive(work / "source.zip", work / "source")


def tag(work: Path, text: Path) -> Cost:
    """With the source and the cache in this folder."""
    for cache in "LEMJOINT_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME":
        os.environ[cache] = str(work / "cache")
    with chdir(work / "source"):
        return measure(*LEMJOINT, "tag", "en", text)


def compare(conllu: Path, scratch: Path) -> None:
    sentence, words = scratch / "sentence.txt", count_words(conllu.read_text("utf-8"))
    sentence.write_text("The children weren't flying.\n", "utf-8")
    first, later = {}, defaultdict(list)
    for name, commit in COMMITS.items():
        unpack(commit, scratch / name)
        first[name] = tag(scratch / name, sentence).seconds
        tag(scratch / name, conllu)  # It needs a few kernels more.
    # In turns, since the machine's own speed drifts.
    for _, text, name in product(range(RUNS), (sentence, conllu), COMMITS):
        later[name, text].append(tag(scratch / name, text))
    rows = []
    for name in COMMITS:
        start, whole = (min(later[name, text]) for text in (sentence, conllu))
        rate = words / (whole.seconds - start.seconds)
        rows.append([name, first[name], start.seconds, f"{start.megabytes:.0f}", f"{rate:,.0f}"])
    print_table(["", "First run, s", "Later starts, s", "Memory at the start, MB", "Words/s"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("conllu", type=Path, help="English, of 200,000 words or so")
    conllu = parser.parse_args().conllu.resolve()
    if not find_spec("numba"):
        raise SystemExit("Install numba first.")
    with TemporaryDirectory() as scratch:
        compare(conllu, Path(scratch))


if __name__ == "__main__":
    main()
