"""Each input format's speed as a share of plain text's, and its memory: the whole command.

Every file holds the same words: a treebank's texts, over and over.
"""

import argparse
import csv
import io
import json
import re
import tempfile
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import NamedTuple

import lemjoint
from benchmarks.shared.measuring import LEMJOINT, measure, print_table
from benchmarks.shared.treebanks import texts_of

_SENTENCES_A_TEXT = 4
_TEXTS = ("--text-column", "text")


class Kind(NamedTuple):
    name: str
    suffix: str
    # What opens the file, what is repeated, and what closes it.
    parts: tuple[str, str, str]
    flags: tuple[str, ...] = ()


def kinds_of(texts: list[str], tagged: Callable[[str, str], str]) -> list[Kind]:
    """`tagged` gives one of lemjoint's outputs for an input."""
    plain, table = "\n\n".join(texts) + "\n\n", io.StringIO()
    csv.writer(table).writerows(enumerate(texts))
    lines = "".join(json.dumps({"id": at, "text": text}) + "\n" for at, text in enumerate(texts))
    # Lines are wrapped, and a word in twenty is in an element.
    marked = (re.sub(r"(?<= )(\w{9,})", r"<i>\1</i>", escape(text, False)) for text in texts)
    body = "".join(re.sub(r"(.{70}\S*) ", "\\1\n  ", f"<p>{text}</p>\n") for text in marked)
    opening, closing = "<TEI><text>", "</text></TEI>"
    words = tagged(opening + body + closing, "same").removeprefix(opening).removesuffix(closing)
    header, _, rows = tagged(plain, "tsv").partition("\n")
    return [
        Kind("text", ".txt", ("", plain, "")),
        Kind("CSV of texts", ".csv", ("id,text\r\n", table.getvalue(), ""), _TEXTS),
        Kind("JSON lines of texts", ".jsonl", ("", lines, ""), _TEXTS),
        Kind("Parquet", ".parquet", ("", lines, ""), _TEXTS),
        Kind("TEI", ".xml", (opening, body, closing)),
        Kind("HTML", ".html", ("<body>", body, "</body>")),
        Kind("TEI with `<w>`", ".xml", (opening, words, closing)),
        Kind("`tsv`", ".tsv", (header + "\n", rows, "")),
        Kind("`jsonl`", ".jsonl", ("", tagged(plain, "jsonl"), "")),
        Kind("`vertical`", ".vert", ("", tagged(plain, "vertical"), "")),
    ]


def write(kind: Kind, copies: int, path: Path) -> None:
    opening, body, closing = kind.parts
    if kind.suffix == ".parquet":
        import pyarrow as pa
        import pyarrow.parquet as pq

        rows = pa.Table.from_pylist(list(map(json.loads, body.splitlines())))
        pq.write_table(pa.concat_tables([rows] * copies), path, use_dictionary=False)
        return
    with open(path, "w", encoding="utf-8", newline="") as file:
        file.writelines([opening, *[body] * copies, closing])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebank", type=Path, help="CoNLL-U, with `# text` lines")
    parser.add_argument("--model", default="en")
    parser.add_argument("--megabytes", type=float, default=10, help="of plain text (default: 10)")
    parser.add_argument("--rounds", type=int, default=3, help="the fastest counts (default: 3)")
    parser.add_argument("--only", nargs="+", metavar="SUFFIX", help="such as .csv")
    options = parser.parse_args()
    found = texts_of(options.treebank)
    starts = range(0, len(found), _SENTENCES_A_TEXT)
    texts = [" ".join(found[at : at + _SENTENCES_A_TEXT]) for at in starts]
    copies = round(options.megabytes * 1e6 / len(" ".join(texts).encode()))
    with tempfile.TemporaryDirectory() as folder:

        def tagged(content: str, to: str) -> str:
            (source := Path(folder, "source")).write_text(content, "utf-8")
            lemjoint.load(options.model).tag_files(source, out := Path(folder, "out"), to=to)  # type: ignore[arg-type]
            return out.read_text("utf-8")

        def cost(kind: Kind, *flags: str) -> tuple[float, float]:
            command = *LEMJOINT, "tag", options.model, path, *kind.flags, *flags
            costs = [measure(*command) for _ in range(options.rounds)]
            return min(one.seconds for one in costs), max(one.megabytes for one in costs)

        rows, plain = [], 0.0
        for kind in kinds_of(texts, tagged):
            if plain and options.only and kind.suffix not in options.only:
                continue
            write(kind, copies, path := Path(folder, "in" + kind.suffix))
            runs = [cost(kind), cost(kind, "--jobs", "2")]
            runs += [cost(kind, "--to", "same")] if plain else []
            plain = plain or runs[0][0]
            shares = [*(plain / seconds for seconds, _ in runs), ""][:3]
            peak = round(max(megabytes for _, megabytes in runs))
            rows.append([kind.name, round(path.stat().st_size / 1e6), *shares, peak])
            path.unlink()
    print_table(["From", "MB", "Speed", "With `--jobs 2`", "With `--to same`", "Peak MB"], rows)
    print(f"\nPlain text took {plain:.1f} s.")


if __name__ == "__main__":
    main()
