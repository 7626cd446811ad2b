"""What lexicons gain and cost: each language's model with them, beside the plain one.

Training is a whole process on one thread. Tagging is of the split, by a model just loaded.
"""

import argparse
from pathlib import Path

import lemjoint
from benchmarks.hunspell import DICTIONARIES
from benchmarks.shared.measuring import LEMJOINT, Stopwatch, measure, print_table, train_anew

SOURCES = {"hu": "HS", "tr": "HSW", "la": "S", "cs": "HSW", "de": "HSW", "ru": "PSW", "es": "HSW"}
_ROUNDS = 5


def sources_of(language: str) -> list[str]:
    names = {
        "H": f"hunspell:{DICTIONARIES.get(language)}",
        "S": f"simplemma:{language}",
        "W": f"wordfreq:{language}",
        "P": f"pymorphy3:{language}",
    }
    return [names[letter] for letter in SOURCES[language]]


def train(folder: Path, run: Path, config: str, sources: list[str]) -> float:
    data = folder / "train.conllu", "--dev", folder / "dev.conllu", "--config", config
    flags = (f"--lexicon={source}" for source in sources)
    return train_anew(run, *data, *flags).cpu_seconds


def tagging_seconds(run: Path, text: bytes) -> float:
    model = lemjoint.load(run)
    with Stopwatch() as watch:
        model.tag_conllu(text)
    return watch.seconds


def costs(runs: list[Path], gold: Path) -> list[float]:
    """The second run's speed as a share of the first's, and how much later it starts."""
    text = gold.read_bytes()
    tagging = [[tagging_seconds(run, text) for run in runs] for _ in range(_ROUNDS)]
    starting = [
        [measure(*LEMJOINT, "lemmatize", run, "a").cpu_seconds for run in runs]
        for _ in range(_ROUNDS)
    ]
    (plain, ours), (early, late) = (map(min, zip(*x, strict=True)) for x in (tagging, starting))
    return [plain / ours, late - early]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", type=Path)
    parser.add_argument("work", type=Path, help="a folder for the runs, which replace earlier ones")
    parser.add_argument("--languages", nargs="+", default=list(SOURCES), choices=SOURCES)
    parser.add_argument("--split", choices=("dev", "test"), default="test")
    parser.add_argument("--config", default="default", help="another gets only its scores")
    options = parser.parse_args()
    rows = []
    for language in options.languages:
        folder = options.treebanks / language
        gold = folder / f"{options.split}.conllu"
        plain, run = options.work / language, options.work / f"{language}-{options.config}-lexicons"
        seconds = train(folder, run, options.config, sources_of(language))
        scores = lemjoint.evaluate(run, gold)
        row = [language, scores["joint"], scores["lemma_ci"]]
        row.append((run / "model.lemjoint").stat().st_size / 1e6)
        if options.config == "default":
            row += [seconds / train(folder, plain, "default", []), *costs([plain, run], gold)]
        rows.append([*row, "-", "-", "-"][:7])
    print_table(["", "joint", "lemma_ci", "MB", "Training ×", "Speed ×", "Start-up, +s"], rows)


if __name__ == "__main__":
    main()
