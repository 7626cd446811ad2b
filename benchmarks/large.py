"""Training on a large treebank and on several altered copies of it, on all cores.

Each copy moves the letters a to z one more place along, in forms and lemmas. So it shares hardly a
word or a feature with the others, and is harder than more text of the same language would be.
"""

import argparse
import json
import shutil
from pathlib import Path
from string import ascii_lowercase, ascii_uppercase

from benchmarks.shared.measuring import LEMJOINT, measure, print_table
from benchmarks.shared.treebanks import count_words
from lemjoint.corpus.textio import read_lines

_TEXT = "# text = "


def altered(line: str, places: int) -> str:
    moved = "".join(abc[places:] + abc[:places] for abc in (ascii_lowercase, ascii_uppercase))
    letters = str.maketrans(ascii_lowercase + ascii_uppercase, moved)
    if line.startswith("#"):
        return _TEXT + line[len(_TEXT) :].translate(letters) if line.startswith(_TEXT) else line
    fields = line.split("\t")
    fields[1:3] = (field.translate(letters) for field in fields[1:3])
    return "\t".join(fields)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("train", type=Path)
    parser.add_argument("dev", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 4])
    parser.add_argument("--release", metavar="PYTHON", help="also train with this one's lemjoint")
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    lines, data, run = (
        list(read_lines(options.train)),
        options.work / "copies.conllu",
        options.work / "large",
    )
    trainers = [("this", [*LEMJOINT], copies) for copies in options.copies]
    if options.release:
        trainers.append(("release", [options.release, "-P", "-m", "lemjoint"], 1))
    rows = []
    for name, command, copies in trainers:
        with data.open("w", encoding="utf-8") as file:
            file.writelines(altered(line, n) + "\n" for n in range(copies) for line in lines)
        # The first, on dev alone, fills the cache of compiled code.
        for source, epochs in (options.dev, ["--set=epochs=1"]), (data, []):
            shutil.rmtree(run, ignore_errors=True)
            arguments = "train", source, "--dev", options.dev, "-o", run, *epochs
            cost = measure(*command, *arguments, one_thread=False)
        scores = [json.loads(line)["joint"] for line in read_lines(run / "metrics.jsonl") if line]
        kept = sum(path.stat().st_size for path in run.iterdir()) / 1e6
        figures = map(round, (cost.seconds, cost.cpu_seconds, cost.megabytes, kept))
        words = copies * count_words("\n".join(lines))
        rows.append([name, f"{words:,}", len(scores), *figures, max(scores)])
    header = "", "words", "epochs", "seconds", "CPU seconds", "peak MB", "MB kept", "dev joint"
    print_table(header, rows)


if __name__ == "__main__":
    main()
