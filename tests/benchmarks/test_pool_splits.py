import csv
import hashlib
import subprocess
import sys

import pytest
from support.commands import ROOT, sentence

POOLED = [name for name in ["train"] * 7 + ["dev", "test", "test"] for _ in range(20)]
DEV_FROM_TRAIN = ["train"] * 90 + ["dev"] * 10


def pool(*arguments):
    command = [sys.executable, "-m", "benchmarks.pool_splits", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)


def git_blob_id(content):
    return hashlib.sha1(b"blob %d\0" % len(content) + content).hexdigest()


@pytest.mark.parametrize(
    ("language", "sources"),
    [
        ("de", {"de_gsd-ud-dev": 799, "de_gsd-ud-test": 977}),
        ("ru", {"ru_gsd-ud-dev": 579, "ru_gsd-ud-test": 601}),
        (
            "cs",
            {"cs_fictree-ud-dev": 1309, "cs_fictree-ud-test": 1291}
            | {"cs_cac-ud-dev": 603, "cs_cac-ud-test": 628},
        ),
        ("la", {"la_perseus-ud-train": 1334}),
    ],
)
def test_uds_released_files_give_the_benchmarks_splits(shared, write, tmp_path, language, sources):
    """The released files are pieced together from the splits, and known by their git ids."""
    turns, flags = (DEV_FROM_TRAIN, ["--dev-only"]) if language == "la" else (POOLED, [])
    splits = {name: (shared / f"data/ud/{language}/{name}.conllu").read_bytes() for name in turns}
    unread = {name: iter(text.split(b"\n\n")) for name, text in splits.items()}
    sentences = (next(unread[name]) + b"\n\n" for name in turns * 100)
    with open(shared / "data/ud-catalogue.tsv", encoding="utf-8") as catalogue:
        released = " ".join(row["files"] for row in csv.DictReader(catalogue, delimiter="\t"))
    files = []
    for name, count in sources.items():
        content = b"".join(next(sentences) for _ in range(count))
        assert f"{name}.conllu={git_blob_id(content)}" in released
        files.append(write(name, content))

    assert pool(*files, *flags, "-o", tmp_path / "out").returncode == 0
    assert {path.stem: path.read_bytes() for path in (tmp_path / "out").iterdir()} == splits


def test_runs_go_on_across_files_and_nothing_is_overwritten(write, tmp_path):
    numbered = [sentence(str(number)) for number in range(210)]
    first = write("a", "\ufeff" + "".join(numbered[:150]).replace("\n", "\r\n"))
    second = write("b", "".join(numbered[150:]).rstrip())
    assert pool(first, second, "-o", tmp_path).returncode == 0
    again = pool(second, second, second, "-o", tmp_path)
    assert again.returncode == 2 and "is already there" in again.stderr
    assert (tmp_path / "train.conllu").read_text() == "".join(numbered[:140] + numbered[200:])
    assert (tmp_path / "dev.conllu").read_text() == "".join(numbered[140:160])
    assert (tmp_path / "test.conllu").read_text() == "".join(numbered[160:200])
    assert "leave none for dev" in pool(second, "-o", tmp_path / "few").stderr
    assert "No such file" in pool(tmp_path / "absent", "-o", tmp_path / "few").stderr
