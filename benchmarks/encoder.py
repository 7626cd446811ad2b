"""Tagging speed of `large` on all cores, by the clock, beside UDPipe on its one thread.

WORK holds the runs of `benchmarks.accuracy --config large` and the peers of `benchmarks.speed`.
"""

import argparse
import statistics
import time
from pathlib import Path

import lemjoint
from benchmarks.shared.measuring import print_table
from benchmarks.shared.treebanks import count_words
from benchmarks.shared.udpipe_peer import load_tagger

REPEATS = 3


def race(gold: Path, run: Path, peer_file: Path) -> list[float]:
    """Our words a second, UDPipe's, and our seconds of loading; medians of runs taken in turn."""
    text, peer, runs = gold.read_text("utf-8"), load_tagger(peer_file), []
    for _ in range(REPEATS):
        start = time.perf_counter()
        model = lemjoint.load(run)
        # The first sentence loads the encoder.
        model.tag(["."])
        loaded = time.perf_counter()
        model.tag_conllu(text.encode())
        tagged = time.perf_counter()
        peer(text)
        seconds = tagged - loaded, time.perf_counter() - tagged
        runs.append([*(count_words(text) / taken for taken in seconds), loaded - start])
    return [round(statistics.median(column)) for column in zip(*runs, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("languages", nargs="+")
    options = parser.parse_args()
    rows = []
    for name in options.languages:
        models = options.work / f"{name}-large", options.work / f"{name}.quick.udpipe"
        rows.append([name, *race(options.treebanks / name / "test.conllu", *models)])
    print_table(["", "words/s", "UDPipe's", "loading, s"], rows)


if __name__ == "__main__":
    main()
