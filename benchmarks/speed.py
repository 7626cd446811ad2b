"""Tagging speed beside UDPipe: CoNLL-U to CoNLL-U on one thread, each file read once.

WORK holds the runs of `benchmarks.accuracy` and `benchmarks.lexicons`, with `--config default` and
`--config medium`. A run that is missing is passed over. UDPipe's models are trained if missing.
"""

import argparse
import os
import statistics
import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from operator import eq
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import lemjoint
from benchmarks.shared.measuring import (
    LEMJOINT,
    UDPIPE,
    Stopwatch,
    command_cpu_seconds,
    least_in_turns,
    measure,
    print_table,
)
from benchmarks.shared.treebanks import (
    count_words,
    languages_in,
    sentences_of,
    split_at_word,
    texts_of,
)
from benchmarks.shared.udpipe_peer import load_tagger
from lemjoint.api.model import analyser_of
from lemjoint.corpus.conllu import read_sentences

REPEATS, COMMAND_REPEATS, PEER_REPEATS = 5, 30, 10
RACED = ("default", "default-lexicons", "medium", "medium-lexicons")
_CACHES = ("LEMJOINT_CACHE_DIR", "XDG_CACHE_HOME", "TMPDIR")


def hit_rate(model: lemjoint.Model) -> str:
    runtime: Any = analyser_of(model).runtime
    return f"{1 - runtime.decoder.cache.misses / runtime.decoder.cache.lookups:.0%}"


def command_seconds(commands: Sequence[Sequence[object]], path: Path, work: Path) -> list[float]:
    """What each `lemjoint tag` takes for the file, less what it takes for the first sentence.

    Each is a new process, with an empty cache. The difference is small beside what other work on
    the machine adds to either, so each is the least of its CPU times, which are taken in turn.
    """
    (first := work / "one.conllu").write_text(sentences_of(path)[0], "utf-8")
    lines = [("tag", *command, file) for command in commands for file in (path, first)]
    least = least_in_turns(COMMAND_REPEATS, [partial(command_cpu_seconds, *line) for line in lines])
    return [whole - start for whole, start in zip(least[::2], least[1::2], strict=True)]


def udpipe_seconds(folder: Path, work: Path) -> float:
    """The least for the test split, without loading."""
    peer_file = work / f"{folder.name}.quick.udpipe"
    if not peer_file.exists():
        measure(*UDPIPE, "quick", folder / "train.conllu", folder / "dev.conllu", peer_file)
    peer, text = load_tagger(peer_file), (folder / "test.conllu").read_text("utf-8")
    times = []
    for _ in range(PEER_REPEATS):
        with Stopwatch() as watch:
            tagged = peer(text)
        if count_words(tagged) != count_words(text):
            raise SystemExit(f"UDPipe did not tag {folder.name}")
        times.append(watch.seconds)
    return min(times)


def report_race(options: argparse.Namespace) -> None:
    rows, ratios = [], defaultdict(list)
    for language in options.languages or languages_in(options.treebanks):
        path = options.treebanks / language / "test.conllu"
        runs = {kind: options.work / f"{language}-{kind}" for kind in RACED}
        runs = {kind: run for kind, run in runs.items() if run.exists()}
        ours = command_seconds([[run] for run in runs.values()], path, options.work)
        theirs, words = (
            udpipe_seconds(path.parent, options.work),
            count_words(path.read_text("utf-8")),
        )
        cells = {}
        for kind, seconds in zip(runs, ours, strict=True):
            ratios[kind].append(theirs / seconds)
            cells[kind] = f"{rounded(words / seconds)} ({theirs / seconds:.1f}×)"
        rows.append([language, rounded(words / theirs), *(cells.get(kind, "") for kind in RACED)])
    means = (ratios[kind] and f"{statistics.geometric_mean(ratios[kind]):.1f}×" for kind in RACED)
    rows.append(["Geometric mean", "", *(mean or "" for mean in means)])
    print_table(["Words/s", "UDPipe", *RACED], rows)


def report_flags(options: argparse.Namespace) -> None:
    """The overrides give each tenth form of the training file a lemma."""
    rows, overrides = [], options.work / "overrides.tsv"
    for language in options.languages or languages_in(options.treebanks):
        folder, run = options.treebanks / language, options.work / f"{language}-default"
        forms = {form for one in read_sentences(folder / "train.conllu") for form in one.forms}
        lines = (f"{form}\tlemma\n" for form in sorted(filter(str.isalpha, forms))[::10])
        overrides.write_text("".join(lines), "utf-8")
        commands = [[run], [run, "--confidence"], [run, "--overrides", overrides]]
        plain, *others = command_seconds(commands, folder / "test.conllu", options.work)
        rows.append([language, *(plain / seconds for seconds in others)])
    means = map(statistics.geometric_mean, list(zip(*rows, strict=True))[1:])
    header = "Share of the speed without", "--confidence", "--overrides"
    print_table(header, [*rows, ["Geometric mean", *means]])


def report_spacy(options: argparse.Namespace) -> None:
    """In one process, on English's test split. spaCy runs only what gives tags and lemmas."""
    import spacy

    nlp = spacy.load(options.spacy_model, exclude=["parser", "ner", "senter"])
    gold = list(read_sentences(options.treebanks / "en" / "test.conllu"))
    sentences, tags = [one.forms for one in gold], [row.xpos for one in gold for row in one.words]

    def of_spacy() -> list[str]:
        docs = nlp.pipe(spacy.tokens.Doc(nlp.vocab, forms) for forms in sentences)
        return [token.tag_ for doc in docs for token in doc]

    def ours(model: lemjoint.Model) -> list[str]:
        return [word.xpos for words in model.pipe(sentences) for word in words]

    results = defaultdict(list)
    for _ in range(PEER_REPEATS):
        taggers: dict[str, Callable[[], list[str]]] = {"spaCy": of_spacy}
        for config in "default", "medium":
            taggers[config] = partial(ours, lemjoint.load(options.work / f"en-{config}"))
        for name, tag in taggers.items():
            with Stopwatch() as watch:
                found = tag()
            results[name].append((watch.seconds, 100 * sum(map(eq, found, tags)) / len(tags)))
    middle = {name: statistics.median_low(own) for name, own in results.items()}
    rows = [
        [name, rounded(len(tags) / seconds), f"{middle['spaCy'][0] / seconds:.1f}×", xpos]
        for name, (seconds, xpos) in middle.items()
    ]
    print_table(["", "Words/s", "Ratio", "xpos"], rows)


def rounded(rate: float) -> str:
    return f"{round(rate, -2):,.0f}"


def other_paths(options: argparse.Namespace, run: Path) -> list[tuple[str, str]]:
    """Each in CPU time, on the test split, with an empty cache."""
    path = options.treebanks / options.main / "test.conllu"
    text, raw = path.read_text("utf-8"), options.work / "raw.txt"
    raw.write_text(" ".join(texts_of(path)), "utf-8")
    sentences = [sentence.forms for sentence in read_sentences(path)]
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
    return [(name, f"{rounded(rate)} words/s") for name, rate in rates.items()]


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


def report_paths(options: argparse.Namespace) -> None:
    run = options.work / f"{options.main}-default"
    # Compiled code is loaded once a process; the start-up figure has its cost.
    lemjoint.load(run).tag_files(
        options.treebanks / options.main / "dev.conllu", options.work / "tagged.conllu"
    )
    further = other_paths(options, run) + whole_processes(options, run) + first_run(options)
    print_table([options.main, ""], further)


def main() -> None:
    reports = {"race": report_race, "flags": report_flags, "paths": report_paths}
    reports["spacy"] = report_spacy
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--reports", nargs="+", choices=reports, default=["race", "flags", "paths"])
    parser.add_argument("--languages", nargs="+", default=[], help="default: all")
    parser.add_argument("--main", default="en", help="the language of `paths`")
    parser.add_argument("--spacy-model", default="en_core_web_sm", help="a name or a folder")
    options = parser.parse_args()
    for name in options.reports:
        reports[name](options)


if __name__ == "__main__":
    main()
