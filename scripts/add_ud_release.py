"""Pin the catalogue's treebanks at a newer UD release, or add treebanks to it. It needs git.

python scripts/add_ud_release.py 2.19                  # all that the catalogue has
python scripts/add_ud_release.py 2.19 Breton-KEB       # only these, old or new

A treebank without that release keeps its row. The licence is the stricter of the README's and
LICENSE.txt's, and the data decides whether there are lemmas and features. Look over the diff, over
languages.tsv, and over companions.tsv, where a new treebank needs a row before `build` adds it.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from lemjoint.base.errors import LemjointError
from lemjoint.corpus.annotation import glosses, has_features, is_annotated
from lemjoint.corpus.conllu import parse_sentences
from lemjoint.corpus.ud.catalogue import TREEBANKS, read_table, repositories_of, terms_of
from lemjoint.store.atomic import write_atomically

_FILE = re.compile(r"([a-z]+_[a-z0-9]+)-ud-(train[\w-]*|dev|test)\.conllu")
_WORD = re.compile(rb"^\d+\t", re.MULTILINE)
_CREATIVE_COMMONS = re.compile(r"creativecommons\.org/licenses/([a-z-]+)/(\d\.\d)")
# The catalogue's columns that a README's machine-readable metadata gives.
_METADATA = {
    "licence": "License",
    "lemmas": "Lemmas",
    "features": "Features",
    "includes_text": "Includes text",
    "genre": "Genre",
}


def git(folder: str, *arguments: str) -> bytes:
    return subprocess.run(["git", "-C", folder, *arguments], check=True, capture_output=True).stdout


def row_of(remote: str, name: str, release: str) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as clone:
        shallow = "--bare", "--depth=1", f"--branch=r{release}"
        git(".", "clone", *shallow, "--", f"{remote}/{repositories_of(name)[-1]}", clone)
        listed = (
            line.split(None, 3) for line in git(clone, "ls-tree", "HEAD").decode().splitlines()
        )
        blobs = {file: blob for _, _, blob, file in listed}
        files = {file: found for file in sorted(blobs) if (found := _FILE.fullmatch(file))}
        readme = next((blobs[file] for file in ("README.md", "README.txt") if file in blobs), None)
        if not files or readme is None:
            raise ValueError("it has no README, or no CoNLL-U files with UD's names")
        text = git(clone, "cat-file", "blob", readme).decode(errors="replace")
        training = (blobs[file] for file, found in files.items() if found[2].startswith("train"))
        words = sum(len(_WORD.findall(git(clone, "cat-file", "blob", blob))) for blob in training)
        row = {
            "treebank": name,
            "code": next(iter(files.values()))[1],
            "release": release,
            "commit": git(clone, "rev-parse", "HEAD").decode().strip(),
            **{column: metadata(text, key) for column, key in _METADATA.items()},
            "train_words": str(words),
            "files": " ".join(f"{file}={blobs[file]}" for file in files),
        }
        if "LICENSE.txt" in blobs:
            terms = git(clone, "cat-file", "blob", blobs["LICENSE.txt"]).decode(errors="replace")
            row["licence"] = stricter(row["licence"], terms)
        # The last file by name is one of training data, if there is any.
        last = max(files)
        return row | as_the_data_shows(row, git(clone, "cat-file", "blob", blobs[last]), last)


def stricter(claimed: str, licence_text: str) -> str:
    """Of two that ask the same, the licence's own text gives the version."""
    if not (found := _CREATIVE_COMMONS.search(licence_text)):
        return claimed
    stated = f"CC {found[1].upper()} {found[2]}"
    return claimed if terms_of(claimed) > terms_of(stated) else stated


def as_the_data_shows(row: dict[str, str], conllu: bytes, name: str) -> dict[str, str]:
    sentences = list(parse_sentences(conllu.decode().split("\n"), name))
    present = {"lemmas": is_annotated(sentences, "lemma"), "features": has_features(sentences)}
    shown = {
        column: "of unknown origin" if is_there else "not available"
        for column, is_there in present.items()
        if is_there == (row[column] == "not available")
    }
    return shown | ({"lemmas": "glosses"} if glosses(sentences) else {})


def metadata(readme: str, key: str) -> str:
    values = re.findall(rf"^{key}:(.*\S.*)", readme, re.MULTILINE)
    if not values:
        raise ValueError(f"its README has no line `{key}:`")
    return " ".join(values[-1].split())


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("release", help="such as 2.19")
    parser.add_argument("treebanks", nargs="*", help="default: all in the catalogue")
    parser.add_argument("--remote", default="https://github.com/UniversalDependencies")
    parser.add_argument("--catalogue", type=Path, default=TREEBANKS)
    options = parser.parse_args()
    rows = {row["treebank"]: row for row in read_table(options.catalogue)}
    columns, failed = list(next(iter(rows.values()))), 0
    for name in options.treebanks or list(rows):
        try:
            # Built models are stored under the code, so it outlasts a change of name.
            code = {"code": rows[name]["code"]} if name in rows else {}
            rows[name] = row_of(options.remote, name, options.release) | code
        except (subprocess.CalledProcessError, ValueError, LemjointError) as error:
            said = getattr(error, "stderr", b"").decode(errors="replace").strip().splitlines()
            print(f"{name} is left as it was: {said[-1] if said else error}", file=sys.stderr)
            failed += 1
            continue
        table = [columns, *([rows[key][column] for column in columns] for key in sorted(rows))]
        write_atomically(
            options.catalogue, "".join("\t".join(row) + "\n" for row in table).encode()
        )
        print(f"{name} is at {options.release}.")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
