"""The README's picture: accuracy against speed on one treebank, for our configs and the peers.

    python -m benchmarks.picture UD WORK    # measures, writes the figures, and draws them
    python -m benchmarks.picture --draw     # only draws the figures that are there

Each system learns from the training and dev files alone, with no lexicon; a finished model in WORK
is reused. It then tags the test file's gold words, from CoNLL-U to CoNLL-U on one thread. Its speed
is from the least CPU time of several rounds, each with a model just loaded, so that no word is
cached. Loading is not counted. Its accuracy is the `joint` of `evaluate`, on that same output.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path

import lemjoint
from benchmarks.shared.measuring import (
    SPACY,
    UDPIPE,
    Stopwatch,
    least_in_turns,
    measure,
    print_table,
    train_once,
)
from benchmarks.shared.scatter import Point, draw
from benchmarks.shared.treebanks import count_words, sentences_of
from lemjoint.base.sentence import Word
from lemjoint.corpus.conllu import read_sentences
from lemjoint.evaluation.scores import score

ROOT = Path(__file__).parents[1]
CONFIGS, PEERS = ("default", "medium", "large"), ("udpipe", "spacy")
COLUMNS = ("treebank", "system", "joint", "words_per_second")
_OURS = "lemjoint "
_TREEBANKS = {"hu": "UD Hungarian-Szeged"}

# From CoNLL-U to CoNLL-U.
Tagger = Callable[[str], str]


def trained(system: str, treebank: Path, work: Path) -> tuple[str, Callable[[], Tagger]]:
    """The system's label, and what loads its model. The files are named as in `accuracy`."""
    data = treebank / "train.conllu", treebank / "dev.conllu"
    if system == "udpipe":
        from benchmarks.shared import udpipe_peer

        if not (file := work / f"{treebank.name}.full.udpipe").exists():
            measure(*UDPIPE, "full", *data, file)
        return f"UDPipe {_release('ufal.udpipe')}", partial(udpipe_peer.load_tagger, file)
    if system == "spacy":
        from benchmarks.shared import spacy_peer

        if not (folder := work / f"{treebank.name}.spacy").exists():
            measure(*SPACY, *data, folder)
        return f"spaCy {_release('spacy')}", partial(spacy_peer.load_tagger, folder)
    model = train_once(work / f"{treebank.name}-{system}", treebank, system)
    return _OURS + system, lambda: lemjoint.load(model).tag_conllu


def _release(package: str) -> str:
    return ".".join(version(package).split(".")[:2])


def unannotated(conllu: str) -> str:
    """With only the IDs and forms, so that no system can pass a gold label on as its own."""
    rows = (line.split("\t") for line in conllu.split("\n"))
    return "\n".join("\t".join(row[:2] + ["_"] * len(row[2:])) for row in rows)


def joint_accuracy(gold: Path, tagged: str) -> float:
    def words_of(block: str) -> list[Word]:
        rows = (line.split("\t") for line in block.split("\n"))
        return [Word(row[1], row[2], row[3], row[4], row[5]) for row in rows if row[0].isdigit()]

    predicted = list(map(words_of, tagged.strip().split("\n\n")))
    return score(list(read_sentences(gold)), predicted)["joint"]


def measured(options: argparse.Namespace) -> Iterator[tuple[str, str, float, int]]:
    import torch

    torch.set_num_threads(1)
    treebank = options.treebanks / options.language
    loaders = dict(trained(system, treebank, options.work) for system in options.systems)
    gold, outputs = treebank / "test.conllu", {}
    text = unannotated(gold.read_text("utf-8"))
    warm_up = unannotated(sentences_of(treebank / "train.conllu")[0])

    def seconds(label: str) -> float:
        tag = loaders[label]()
        # A first sentence loads what loading left for later, such as an encoder.
        tag(warm_up)
        with Stopwatch() as watch:
            outputs[label] = tag(text)
        return watch.seconds

    name = _TREEBANKS.get(options.language, options.language)
    times = least_in_turns(options.rounds, [partial(seconds, label) for label in loaders])
    for label, least in zip(loaders, times, strict=True):
        yield name, label, joint_accuracy(gold, outputs[label]), round(count_words(text) / least)


def redraw(figures: Path, picture: Path) -> None:
    _, *rows = (line.split("\t") for line in figures.read_text("utf-8").splitlines())
    points = [
        Point(system, float(joint), float(rate), system.startswith(_OURS))
        for _, system, joint, rate in rows
    ]
    picture.write_text(draw(f"Accuracy and speed on {rows[0][0]}", points), "utf-8")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("treebanks", type=Path, nargs="?", help="a folder of LANG/{train,dev,test}.conllu")
    add("work", type=Path, nargs="?", help="a folder for the models")
    add("--draw", action="store_true", help="measure nothing")
    add("--language", default="hu")
    add("--systems", nargs="+", choices=CONFIGS + PEERS, default=CONFIGS + PEERS)
    add("--rounds", type=int, default=5)
    add("--figures", type=Path, default=ROOT / "benchmarks" / "accuracy-speed.tsv")
    add("--picture", type=Path, default=ROOT / "docs" / "images" / "accuracy-speed.svg")
    options = parser.parse_args(arguments)
    if options.draw:
        if not options.figures.exists():
            parser.error(f"there is no {options.figures} to draw; run without --draw first")
    elif options.work is None:
        parser.error("give the treebanks' folder and a folder to work in, or --draw")
    else:
        options.work.mkdir(parents=True, exist_ok=True)
        rows = list(measured(options))
        print_table(COLUMNS, rows)
        lines = ("\t".join(map(str, row)) + "\n" for row in (COLUMNS, *rows))
        options.figures.write_text("".join(lines), "utf-8")
    redraw(options.figures, options.picture)


if __name__ == "__main__":
    main()
