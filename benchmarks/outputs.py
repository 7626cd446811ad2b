"""Each output format's speed as a share of CoNLL-U's: file to file, by a model just loaded."""

import argparse
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import lemjoint
from benchmarks.shared.measuring import Stopwatch, least_in_turns, print_table
from benchmarks.shared.treebanks import texts_of
from lemjoint.tagging.formats.writers import FORMATS

_ROUNDS = 5


def seconds(model: str, source: Path, output: Path, **options: Any) -> float:
    loaded = lemjoint.load(model)
    with Stopwatch() as watch:
        loaded.tag_files(source, output, **options)
    return watch.seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebank", type=Path, help="CoNLL-U, with `# text` lines")
    parser.add_argument("--model", default="en")
    options = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        text, vertical, out = (Path(folder, name) for name in ("text", "vertical", "out"))
        text.write_text(" ".join(texts_of(options.treebank)), "utf-8")
        lemjoint.load(options.model).tag_files(options.treebank, vertical, to="vertical")
        for kind, source in ("conllu", options.treebank), ("text", text), ("vertical", vertical):
            # Vertical input is measured against CoNLL-U input.
            runs: list[tuple[Path, dict[str, Any]]] = [
                (text if kind == "text" else options.treebank, {})
            ]
            runs += [(source, {"input": kind, "to": to}) for to in FORMATS]
            runs += [(source, {"input": kind, "to": "jsonl", "nbest": 3})]
            trials = [partial(seconds, options.model, file, out, **flags) for file, flags in runs]
            plain, *others = least_in_turns(_ROUNDS, trials)
            rows.append([kind, *(plain / other for other in others)])
    print_table(["From", *FORMATS, "jsonl, --nbest 3"], rows)


if __name__ == "__main__":
    main()
