"""What other corpora, lexicons and a parent model gain, and whether a tag set's names matter.

Training is a whole process on one thread. DATA holds the files that are named below.
"""

import argparse
import hashlib
import lzma
import re
from collections.abc import Callable
from pathlib import Path

import lemjoint
from benchmarks.shared.costs import costs
from benchmarks.shared.measuring import model_megabytes, print_table, train_anew
from benchmarks.shared.resources import CASES
from benchmarks.shared.treebanks import add_split_argument, sentences_of

_NEW_SENTENCES = 200

# From a word's UPOS and features to its columns UPOS, XPOS and FEATS.
Spelling = Callable[[str, list[str]], tuple[str, str, str]]


def _code(name: str) -> str:
    return "x" + hashlib.sha256(name.encode()).hexdigest()[:8]


def _renamed(feature: str) -> str:
    return f"{_code(feature.partition('=')[0])}={_code(feature)}"


SPELLINGS: dict[str, Spelling] = {
    "UD's names": lambda upos, features: (upos, "_", "|".join(features)),
    "Renamed": lambda upos, features: (_code(upos), "_", "|".join(map(_renamed, features))),
    "Bare": lambda upos, features: (upos, "_", "|".join(map(_code, features))),
    "Opaque": lambda upos, features: ("_", _code(f"{upos}{features}"), "_"),
}


def report_others(options: argparse.Namespace) -> None:
    rows = []
    for name in options.cases:
        case = CASES[name]
        main = options.data / case.train
        gold = main.with_name(f"{options.split}.conllu")
        runs = [options.work / f"{name}-alone", options.work / f"{name}-also"]
        flags = [f"--dev={main.with_name('dev.conllu')}", f"--config={options.config}"]
        flags += (f"--lexicon={source}" for source in case.lexicons)
        others = (f"--also={options.data / other}" for other in case.others)
        spent = train_anew(runs[0], main, *flags), train_anew(runs[1], main, *flags, *others)
        scores = [lemjoint.evaluate(run, gold) for run in runs]
        pairs = [
            *([f"{one[key]:.2f}" for one in scores] for key in ("joint", "xpos")),
            [f"{cost.cpu_seconds:.0f}" for cost in spent],
            [f"{cost.megabytes:.0f}" for cost in spent],
            [f"{model_megabytes(run):.1f}" for run in runs],
        ]
        rows.append([name, *map(" → ".join, pairs), costs(runs, gold)[0]])
    print_table(["", "joint", "xpos", "CPU seconds", "Peak MB", "Model MB", "Speed ×"], rows)


def report_small(options: argparse.Namespace) -> None:
    """The recipe for a small corpus, a step at a time, on 1,000 words of Latin-PROIEL."""
    folder, treebank = options.data / "own/proiel", options.data / "ud/la/train.conllu"
    raw_text = options.work / "raw.txt"
    udante = lzma.decompress((options.data / "ud-also/la-udante.conllu.xz").read_bytes())
    raw_text.write_text("\n".join(re.findall("^# text = (.*)", udante.decode(), re.M)), "utf-8")
    dictionaries = [f"--lexicon={raw_text}", "--lexicon=simplemma:la"]
    lexicons, also = [*dictionaries, f"--lexicon={treebank}"], f"--also={treebank}"
    ways = {
        "Alone": [],
        "medium": ["--config=medium"],
        "Raw text and simplemma as lexicons": dictionaries,
        "Those and Perseus as lexicons": lexicons,
        "--also Perseus": [also],
        "--also Perseus, raw text and simplemma": [also, *dictionaries],
        "The same with medium": [also, *dictionaries, "--config=medium"],
    }
    rows = []
    for number, (name, flags) in enumerate(ways.items()):
        run = options.work / f"small-{number}"
        cost = train_anew(run, folder / "train-1000.conllu", "--dev", folder / "dev.conllu", *flags)
        scores = lemjoint.evaluate(run, folder / f"{options.split}.conllu")
        accuracy = (scores[key] for key in ("joint", "tag", "lemma_ci"))
        rows.append([name, *accuracy, round(cost.cpu_seconds)])
    print_table(["", "joint", "tag", "lemma_ci", "CPU seconds"], rows)


def report_parent(options: argparse.Namespace) -> None:
    """The new sentences are the first of GUM's dev file, and the split `dev` is its others."""
    sentences = sentences_of(options.data / "gum/dev.conllu")
    new, gold = options.work / "new.conllu", options.work / "rest.conllu"
    new.write_text("".join(sentences[:_NEW_SENTENCES]), "utf-8")
    gold.write_text("".join(sentences[_NEW_SENTENCES:]), "utf-8")
    if options.split == "test":
        gold = options.data / "gum/test.conllu"
    old = options.data / "ud/en/train.conllu"
    ways = {
        "EWT": [old],
        "EWT NEW": [old, new],
        "NEW --also EWT": [new, "--also", old],
        "NEW --from (EWT)": [new, "--from", options.work / "way-0"],
        "NEW --from en": [new, "--from", "en"],
    }

    def scores(model: Path | str) -> list[float]:
        found = lemjoint.evaluate(model, gold)
        return [found[key] for key in ("joint", "xpos", "lemma")]

    rows: list[list[object]] = [["en", "-", *scores("en")]]
    for number, (name, arguments) in enumerate(ways.items()):
        run = options.work / f"way-{number}"
        rows.append([name, round(train_anew(run, *arguments).seconds), *scores(run)])
    print_table(["", "Seconds", "joint", "xpos", "lemma"], rows)


def respelled(source: Path, spelling: Spelling, target: Path) -> Path:
    lines = [line.split("\t") for line in source.read_text("utf-8").split("\n")]
    for cells in lines:
        if cells[0].isdigit():
            features = [] if cells[5] == "_" else cells[5].split("|")
            cells[3:6] = (cell or "_" for cell in spelling(cells[3], features))
    target.write_text("\n".join(map("\t".join, lines)), "utf-8")
    return target


def report_tag_sets(options: argparse.Namespace) -> None:
    rows, run = [], options.work / "respelled"
    for language in options.languages:
        rows.append([language])
        for name in SPELLINGS:
            data, dev, gold = (
                respelled(
                    options.data / "ud" / language / file, SPELLINGS[name], options.work / file
                )
                for file in ("train.conllu", "dev.conllu", f"{options.split}.conllu")
            )
            train_anew(run, data, "--dev", dev)
            rows[-1].append(lemjoint.evaluate(run, gold)["xpos" if name == "Opaque" else "tag"])
    print_table(["Whole tags", *SPELLINGS], rows)


def main() -> None:
    reports = {
        "small": report_small,
        "others": report_others,
        "parent": report_parent,
        "tag-sets": report_tag_sets,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", choices=reports)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path, help="a folder for the runs, which replace earlier ones")
    add_split_argument(parser)
    parser.add_argument("--cases", nargs="+", default=list(CASES), choices=CASES, help="of others")
    parser.add_argument("--config", default="default", help="of others")
    parser.add_argument("--languages", nargs="+", default=["la", "ru", "de", "hu", "cs"])
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    reports[options.report](options)


if __name__ == "__main__":
    main()
