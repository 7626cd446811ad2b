"""From each kind of training file to each command's output."""

import io
import json
import sys

import pytest
from support.commands import column, sentence

from lemjoint.cli import main

ROWS = [
    (stem, stem + s, number)
    for stem in ["dog", "cat", "log", "hat", "rat", "bat"]
    for s, number in [("", "SG"), ("s", "PL")]
]
FILES = {
    "pairs.txt": "".join(f"{lemma}\t{form}\n" for lemma, form, _ in ROWS),
    "unimorph.tsv": "".join(f"{lemma}\t{form}\tN;{number}\n" for lemma, form, number in ROWS),
    "treebank.conllu": "".join(
        sentence(("The", "the", "DET"), (form, lemma, "NOUN", f"Number={number}"))
        for lemma, form, number in ROWS
    ),
}


@pytest.fixture
def command(capfd, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, typed="", status=0):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(typed.encode())))
        assert main(list(arguments)) == status
        captured = capfd.readouterr()
        return captured.err if status else captured.out

    return run


@pytest.mark.parametrize(
    ("name", "tag", "inflected"),
    [
        ("pairs.txt", "_", "frog\t_\nfrogs\t_\n"),
        ("unimorph.tsv", "N;PL", "frogs\tN|PL\n"),
        ("treebank.conllu", "NOUN|Number=PL", "frogs\tNOUN|Number=PL\n"),
    ],
)
def test_every_command(command, tmp_path, name, tag, inflected):
    (tmp_path / name).write_text(FILES[name])
    command("train", name, "--config", "unilemm", "-o", "run")
    command("export", "run", "-o", "en.lemjoint")
    model = "en.lemjoint"

    scores = json.loads(command("evaluate", model, name, "--json"))
    assert scores["lemma"] == 100 and not scores.get("unk_words")
    (tmp_path / "new.txt").write_text("dog\tDogs\nfrog\tfrogs\nmouse\tmice\n")
    scores = json.loads(command("evaluate", model, "new.txt", "--json"))
    assert (scores["words"], scores["unk_words"], scores["unk_lemma"]) == (3, 2, 50)

    expected = "Dogs\tdog\n\nfrogs\tfrog\n"
    assert command("lemmatize", model, typed="Dogs\n\nfrogs") == expected
    assert command("lemmatize", model, typed=f" Dogs\t{tag}\r\n\r\nfrogs\r\n") == expected
    (tmp_path / "fixed.tsv").write_text("frogs\ttoad\n")
    assert command("lemmatize", model, "--overrides", "fixed.tsv", typed="frogs") == "frogs\ttoad\n"
    assert column(command("tag", model, typed="Dogs, 12 frogs."), 2) == [
        "dog",
        ",",
        "12",
        "frog",
        ".",
    ]
    assert command("inflect", model, "frog", "--tag", tag) == inflected
    assert "…s → …" in command("explain", model, "frogs")
    assert json.loads(command("info", model, "--json"))["model"]["lemmas"] in (6, 7)


def test_data_without_lemmas_is_refused(command, tmp_path):
    (tmp_path / "tags.conllu").write_text(sentence(("dogs", "_", "NOUN"), ("bark", "_", "VERB")))
    message = command("train", "tags.conllu", "--config", "unilemm", "-o", "run", status=2)
    assert "lemma" in message and "Traceback" not in message
