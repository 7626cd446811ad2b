"""`lemjoint build` from a mirror on loopback: each language's time, size and test scores.

A language's other treebanks are used if the folder has their training files.
"""

import argparse
import os
import tempfile
from pathlib import Path

import lemjoint
from benchmarks.shared.measuring import LEMJOINT, measure, print_table
from benchmarks.shared.ud_mirror import Mirror
from lemjoint.corpus.ud.catalogue import treebanks

MEASURES = ("upos", "ufeats", "lemma", "joint")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with the treebanks' files, at any depth")
    parser.add_argument("--languages", nargs="+", default=["hu", "tr", "vi", "ta", "th", "cop"])
    options = parser.parse_args()
    mirror, rows = Mirror(treebanks().values(), options.data.rglob("*.conllu")), []
    with mirror.running(), tempfile.TemporaryDirectory() as home:
        os.environ.update(LEMJOINT_HOME=home, LEMJOINT_UD_URL=mirror.url, no_proxy="127.0.0.1")
        for language in options.languages:
            cost = measure(*LEMJOINT, "build", language, one_thread=False)
            facts = lemjoint.load(language).info()
            tested = facts["test_scores"]
            scores = [tested[key] if key in tested["measures"] else "-" for key in MEASURES]
            size = next(row["bytes"] for row in lemjoint.models() if row["name"] == language)
            sources = " ".join(source[0].upper() for source in facts["settings"]["lexicons"])
            others = (corpus["name"].partition("-")[2] for corpus in facts["corpora"][1:])
            name = " + ".join([facts["build"]["treebank"], *others])
            rows.append([language, name, sources, round(cost.seconds), size / 1e6, *scores])
    print_table(["", "Treebanks", "Lexicons", "Seconds", "MB", *MEASURES], rows)


if __name__ == "__main__":
    main()
