"""Train on each LANG/{train,dev,test}.conllu of a folder; print accuracy and the cost of training.

Each training is a whole process on one thread, with its compiled code cached.
"""

import argparse
import shutil
import statistics
from pathlib import Path

import lemjoint
from benchmarks.shared.measuring import (
    LEMJOINT,
    UDPIPE,
    Cost,
    measure,
    model_megabytes,
    print_table,
    train_anew,
)
from benchmarks.shared.treebanks import (
    add_split_argument,
    count_words,
    languages_in,
    sentences_of,
    split_at_word,
)

MEASURES = ("upos", "ufeats", "tag", "lemma", "lemma_ci", "joint", "unk_lemma_ci", "ece")
SAMPLE = Path(__file__).parents[1] / "scripts" / "sample"


def train(options: argparse.Namespace, data: Path, dev: Path, run: Path) -> Cost:
    language = dev.parent.name
    settings = [f"--set={setting.replace('{lang}', language)}" for setting in options.set]
    arguments = data, "--dev", dev, "--config", options.config, *settings
    return train_anew(run, *arguments, one_thread=not options.all_threads)


def report(options: argparse.Namespace) -> None:
    accuracy, costs, speedups = [], [], []
    for language in options.languages or languages_in(options.treebanks):
        folder, run = options.treebanks / language, options.work / f"{language}-{options.config}"
        files, gold = (
            (folder / "train.conllu", folder / "dev.conllu"),
            folder / f"{options.split}.conllu",
        )
        cost = train(options, *files, run)
        scores = lemjoint.evaluate(lemjoint.load(run), gold)
        full = lemjoint.evaluate(lemjoint.load(run / "best.lemjoint"), gold)
        accuracy.append(
            [language, *(scores.get(key, "-") for key in MEASURES), full.get("joint", "-")]
        )
        size = model_megabytes(run)
        row = [language, round(cost.seconds), round(cost.cpu_seconds), round(cost.megabytes), size]
        if language in options.udpipe:
            peer = measure(*UDPIPE, "full", *files, options.work / f"{language}.full.udpipe")
            speedups.append(peer.cpu_seconds / cost.cpu_seconds)
            row += [round(peer.cpu_seconds), f"{speedups[-1]:.1f}×"]
        costs.append([*row, "-", "-"][:7])
    print_table(["", *MEASURES, "joint at full precision"], accuracy)
    header = "", "seconds", "CPU seconds", "peak MB", "model MB", "UDPipe's CPU seconds", "ratio"
    print_table(header, costs)
    if speedups:
        print(
            f"\nUDPipe takes {statistics.geometric_mean(speedups):.1f}× as long (geometric mean)."
        )


def report_growth(options: argparse.Namespace) -> None:
    folder, part = options.treebanks / options.growth, options.work / "part.conllu"
    sentences, rows = sentences_of(folder / "train.conllu"), []
    for share in 0.1, 0.3, 1:
        text = split_at_word(sentences, round(share * count_words("".join(sentences))))[0]
        part.write_text(text, "utf-8")
        cost = train(options, part, folder / "dev.conllu", options.work / "growth")
        rows.append([f"{count_words(text):,}", round(cost.cpu_seconds), round(cost.megabytes)])
    print_table([f"words of {options.growth}", "CPU seconds", "peak MB"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", type=Path)
    parser.add_argument("work", type=Path, help="a folder for the runs, which replace earlier ones")
    parser.add_argument("--languages", nargs="+", default=[], help="default: all")
    add_split_argument(parser)
    parser.add_argument("--config", default="default")
    parser.add_argument("--set", action="append", default=[], help="{lang} stands for the language")
    parser.add_argument("--udpipe", nargs="+", default=[], metavar="LANG", help="also train UDPipe")
    parser.add_argument("--growth", metavar="LANG", help="only: train on more and more of it")
    parser.add_argument("--all-threads", action="store_true")
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    # Fills the cache of compiled code.
    measure(*LEMJOINT, "train", SAMPLE / "train.conllu", "-o", options.work / "warm-up", "--resume")
    shutil.rmtree(options.work / "warm-up")
    (report_growth if options.growth else report)(options)


if __name__ == "__main__":
    main()
