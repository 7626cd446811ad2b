"""How much of a `large` teacher's lead a `default` student takes over.

Both get only the first labelled words of a treebank. The rest of its training file, without its
annotation, is the raw text.
"""

import argparse
from pathlib import Path

import lemjoint
from benchmarks.shared.measuring import model_megabytes, print_table
from benchmarks.shared.treebanks import sentences_of, split_at_word


def distil(folder: Path, words: int, work: Path) -> list[object]:
    work.mkdir(parents=True, exist_ok=True)
    labelled, unlabelled = work / "labelled.conllu", work / "unlabelled.conllu"
    texts = split_at_word(sentences_of(folder / "train.conllu"), words)
    for path, text in zip((labelled, unlabelled), texts, strict=True):
        path.write_text(text, "utf-8")

    def joint(name: str, config: str, teacher: Path | None = None) -> float:
        model = lemjoint.train(
            labelled,
            dev=folder / "dev.conllu",
            output=work / name,
            config=config,
            resume=True,
            teacher=teacher,
            # Only its forms are read.
            unlabelled=teacher and unlabelled,
        )
        return lemjoint.evaluate(model, folder / "test.conllu")["joint"]

    alone, teacher = joint("alone", "default"), joint("teacher", "large")
    student = joint("student", "default", work / "teacher")
    size = model_megabytes(work / "student")
    return [
        folder.name,
        alone,
        teacher,
        student,
        f"{(student - alone) / (teacher - alone):.0%}",
        size,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", type=Path)
    parser.add_argument("work", type=Path, help="a folder for the runs; finished ones are reused")
    parser.add_argument("languages", nargs="+")
    parser.add_argument("--words", type=int, default=20_000)
    options = parser.parse_args()
    rows = [
        distil(options.treebanks / language, options.words, options.work / language)
        for language in options.languages
    ]
    print_table(["", "alone", "teacher", "student", "gap closed", "student, MB"], rows)


if __name__ == "__main__":
    main()
