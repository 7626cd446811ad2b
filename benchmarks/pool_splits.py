"""Rebuild the benchmarks' own splits of a treebank from its released files.

The files are read end to end, in the order given, and handed out in runs of sentences. Runs keep
most of a document on one side, as an official split does. docs/benchmarks.md lists the files.
"""

import argparse
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple


class Scheme(NamedTuple):
    run: int  # sentences
    turns: tuple[str, ...]  # the split that each run goes to, over and over


POOLED = Scheme(20, ("train",) * 7 + ("dev",) + ("test",) * 2)
DEV_FROM_TRAIN = Scheme(10, ("train",) * 9 + ("dev",))


def sentences_in(path: Path) -> list[bytes]:
    text = re.sub(rb"\r\n?", b"\n", path.read_bytes().removeprefix(b"\xef\xbb\xbf"))
    return [block + b"\n\n" for block in re.split(rb"\n\n+", text.strip(b"\n")) if block]


def split(sentences: Sequence[bytes], scheme: Scheme) -> dict[str, list[bytes]]:
    splits: dict[str, list[bytes]] = {name: [] for name in scheme.turns}
    for number, sentence in enumerate(sentences):
        splits[scheme.turns[number // scheme.run % len(scheme.turns)]].append(sentence)
    return splits


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="CoNLL-U")
    parser.add_argument("-o", "--output", required=True, type=Path, help="a folder for the splits")
    parser.add_argument(
        "--dev-only", action="store_true", help="cut a dev tenth from a training file, and no test"
    )
    options = parser.parse_args()
    try:
        sentences = [sentence for path in options.files for sentence in sentences_in(path)]
        splits = split(sentences, DEV_FROM_TRAIN if options.dev_only else POOLED)
        paths = {name: options.output / f"{name}.conllu" for name in splits}
        for name, path in paths.items():
            if path.exists():
                parser.error(f"{path} is already there; name another folder")
            if not splits[name]:
                parser.error(f"{len(sentences)} sentences leave none for {name}; give more files")
        options.output.mkdir(parents=True, exist_ok=True)
        for name, path in paths.items():
            path.write_bytes(b"".join(splits[name]))
            print(f"{path}: {len(splits[name]):,} sentences", file=sys.stderr)
    except OSError as error:
        parser.error(f"{error.filename}: {error.strerror}")


if __name__ == "__main__":
    main()
