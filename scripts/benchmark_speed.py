"""Tagging speed beside UDPipe: CoNLL-U text to CoNLL-U text on one thread, each file read once.

WORK holds the runs of benchmark_accuracy.py. UDPipe's models are trained into it if missing.
"""

import argparse
import os
import statistics
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

from measuring import (
    LEMJOINT,
    UDPIPE,
    Stopwatch,
    count_words,
    languages_in,
    measure,
    print_table,
    sentences_of,
    split_at_word,
)
from ufal import udpipe

import lemjoint
from lemjoint.api.model import analyser_of

REPEATS = 5
_CACHES = ("LEMJOINT_CACHE_DIR", "XDG_CACHE_HOME", "TMPDIR")


def hit_rate(model: lemjoint.Model) -> str:
    runtime: Any = analyser_of(model).runtime
    return f"{1 - runtime.decoder.cache.misses / runtime.decoder.cache.lookups:.0%}"


def race(options: argparse.Namespace, language: str, split: str) -> list[Any]:
    """Medians of runs taken in turn, each of ours on a model just loaded, with an empty cache."""
    folder, peer_file = options.treebanks / language, options.work / f"{language}.quick.udpipe"
    if not peer_file.exists():
        measure(*UDPIPE, "quick", folder / "train.conllu", folder / "dev.conllu", peer_file)
    data = (folder / f"{split}.conllu").read_bytes()
    text, runs = data.decode(), []
    for _ in range(REPEATS if split == "test" else 1):
        with Stopwatch() as our_load:
            model = lemjoint.load(options.work / f"{language}-default")
        with Stopwatch() as ours:
            model.tag_conllu(data)
        with Stopwatch() as their_load:
            peer = udpipe.Model.load(str(peer_file))
        pipeline = udpipe.Pipeline(peer, "conllu", udpipe.Pipeline.DEFAULT, "none", "conllu")
        with Stopwatch() as theirs:
            tagged = pipeline.process(text)
        if count_words(tagged) != count_words(text):
            raise SystemExit(f"UDPipe did not tag {language}")
        runs.append([watch.seconds for watch in (ours, theirs, our_load, their_load)])
    our_time, their_time, *loads = map(statistics.median, zip(*runs, strict=True))
    speeds = (
        f"{round(count_words(text) / seconds, -2):,.0f}" for seconds in (our_time, their_time)
    )
    return [f"{language} {split}", *speeds, their_time / our_time, hit_rate(model), *loads]


def other_paths(options: argparse.Namespace, run: Path) -> list[tuple[str, str]]:
    """Each in CPU time, on the test split, with an empty cache."""
    path = options.treebanks / options.main / "test.conllu"
    text, raw = path.read_text("utf-8"), options.work / "raw.txt"
    lines = [
        line.removeprefix("# text = ") for line in text.split("\n") if line.startswith("# text = ")
    ]
    raw.write_text(" ".join(lines), "utf-8")
    sentences = [
        [line.split("\t")[1] for line in block.split("\n") if count_words(line)]
        for block in sentences_of(path)
    ]
    out = options.work / "tagged.conllu"
    paths = {
        "CoNLL-U file": lambda model: model.tag_files(path, out),
        "Raw text file": lambda model: model.tag_files(raw, out),
        "`model.pipe`": lambda model: list(model.pipe(sentences)),
        "`model.tag`, one sentence a call": lambda model: list(map(model.tag, sentences)),
    }
    times: dict[str, list[float]] = {name: [] for name in paths}
    for _ in range(REPEATS):
        for name, tag in paths.items():
            model = lemjoint.load(run)
            with Stopwatch() as watch:
                tag(model)
            times[name].append(watch.seconds)
    rates = {name: count_words(text) / statistics.median(own) for name, own in times.items()}
    return [(name, f"{round(rate, -2):,.0f} words/s") for name, rate in rates.items()]


def whole_processes(options: argparse.Namespace, run: Path) -> list[tuple[str, str]]:
    """On all the treebanks in a row, which have more distinct forms than the cache holds."""
    sentences = [
        s for path in sorted(options.treebanks.glob("*/*.conllu")) for s in sentences_of(path)
    ]
    sentences *= 2_000_000 // count_words("".join(sentences)) + 1
    one, small, large = (options.work / f"{name}.conllu" for name in ("one", "small", "large"))
    one.write_text(sentences[0], "utf-8")
    small.write_text(split_at_word(sentences, 200_000)[0], "utf-8")
    large.write_text(split_at_word(sentences, 2_000_000)[0], "utf-8")
    model = lemjoint.load(run)
    model.tag_files(large, options.work / "tagged.conllu")

    start = statistics.median(measure(*LEMJOINT, "tag", run, one).seconds for _ in range(7))
    pairs = [
        [measure(*LEMJOINT, "tag", run, large, "--jobs", jobs) for jobs in (1, 2)] for _ in range(3)
    ]
    seconds = statistics.median(single.seconds for single, _ in pairs)
    gain = statistics.median(single.seconds / double.seconds for single, double in pairs)
    peaks = measure(*LEMJOINT, "tag", run, small).megabytes, pairs[0][0].megabytes
    return [
        ("Process start to the end of one sentence", f"{start:.2f} s"),
        (f"Two million words ({hit_rate(model)} cache hits), whole process", f"{seconds:.1f} s"),
        ("The same with `--jobs 2`", f"{gain:.2f}× as fast"),
        ("Peak memory on 200,000 and on two million words", "{:.0f} and {:.0f} MB".format(*peaks)),
    ]


def first_run(options: argparse.Namespace) -> list[tuple[str, str]]:
    """Of the shipped model on raw text, on all cores, with nothing compiled."""
    text = options.work / "one.txt"
    text.write_text("The children were flying.", "utf-8")
    with TemporaryDirectory() as empty, patch.dict(os.environ, dict.fromkeys(_CACHES, empty)):
        runs = [measure(*LEMJOINT, "tag", "en", text, one_thread=False).seconds for _ in range(8)]
        if not os.listdir(empty):
            raise SystemExit(f"nothing was compiled; delete var/cache/lemjoint in {sys.prefix}")
    return [
        ("The first `tag en` on a machine", f"{runs[0]:.1f} s"),
        ("Each later one", f"{statistics.median(runs[1:]):.2f} s"),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--languages", nargs="+", default=[], help="default: all")
    parser.add_argument("--main", default="en", help="the language of the further measurements")
    options = parser.parse_args()
    run = options.work / f"{options.main}-default"
    # Compiled code is loaded once a process; the start-up figure has its cost.
    lemjoint.load(run).tag_files(
        options.treebanks / options.main / "dev.conllu", options.work / "tagged.conllu"
    )
    rows = [
        race(options, name, "test") for name in options.languages or languages_in(options.treebanks)
    ]
    mean = statistics.geometric_mean(row[3] for row in rows)
    header = "", "words/s", "UDPipe's", "ratio", "cache hits", "loading, s", "UDPipe's"
    print_table(header, [*rows, race(options, options.main, "train")])
    print(f"\nGeometric mean of the ratios on the test splits: {mean:.1f}")
    further = other_paths(options, run) + whole_processes(options, run) + first_run(options)
    print_table([options.main, ""], further)


if __name__ == "__main__":
    main()
