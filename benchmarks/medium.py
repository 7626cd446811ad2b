"""What `medium` gains over `default`, and what it costs.

A case is a language of DATA/ud or DATA/ud-more: `de` alone, `de-lexicons`, `de-also` with lexicons
and other treebanks, or `de-1000` for its first words. Training is a whole process on one thread.
"""

import argparse
from pathlib import Path

import lemjoint
from benchmarks.shared.costs import costs
from benchmarks.shared.measuring import model_megabytes, print_table, train_anew
from benchmarks.shared.resources import CASES, sources_of
from benchmarks.shared.treebanks import add_split_argument, sentences_of, split_at_word


def training_arguments(folder: Path, kind: str, options: argparse.Namespace) -> list[object]:
    train, language = folder / "train.conllu", folder.name
    if kind.isdigit():
        first = split_at_word(sentences_of(train), int(kind))[0]
        (train := options.work / f"{language}-{kind}.conllu").write_text(first, "utf-8")
    arguments = [train, "--dev", folder / "dev.conllu"]
    if kind in ("lexicons", "also"):
        arguments += (f"--lexicon={source}" for source in sources_of(language))
    if kind == "also":
        arguments += (f"--also={options.data / other}" for other in CASES[language].others)
    return [*arguments]


def compare(case: str, options: argparse.Namespace) -> list[object]:
    language, dash, kind = case.partition("-")
    (folder,) = options.data.glob(f"ud*/{language}")
    arguments, gold = training_arguments(folder, kind, options), folder / f"{options.split}.conllu"
    ways = {config: [f"--config={config}"] for config in ("default", "medium")}
    if options.without_subwords:
        ways["bare"] = ["--config=medium", '--set=subwords=""']
    runs = [options.work / f"{language}-{way}{dash}{kind}" for way in ways]
    seconds = [
        train_anew(run, *arguments, *flags).cpu_seconds
        for run, flags in zip(runs, ways.values(), strict=True)
    ]
    scores = [lemjoint.evaluate(run, gold) for run in runs]
    sizes = [model_megabytes(run) for run in runs]
    return [
        case,
        *[*(one["joint"] for one in scores), "-"][:3],
        *(scores[1][key] - scores[0][key] for key in ("upos", "ufeats", "lemma")),
        scores[1]["ece"],
        f"{seconds[1]:.0f} ({seconds[1] / seconds[0]:.1f}×)",
        sizes[1] - sizes[0],
        costs(runs[:2], gold)[1],
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path, help="a folder for the runs, which replace earlier ones")
    parser.add_argument("cases", nargs="+")
    add_split_argument(parser)
    parser.add_argument("--without-subwords", action="store_true", help="also train without them")
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    header = "", "default", "medium", "Without subwords", "upos +", "ufeats +", "lemma +", "ece"
    rows = (compare(case, options) for case in options.cases)
    print_table([*header, "Training, s", "MB +", "Start-up, +s"], rows)


if __name__ == "__main__":
    main()
