import errno
import gzip
import json
import os
import signal

import conllu
import pytest
from support.commands import DEV, TRAIN, row, sentence, start
from support.tiny_method import trainer

import lemjoint
from lemjoint.store.lock import locked

FILES = {"run.json", "config.toml", "metrics.jsonl", "checkpoint.safetensors", "best.lemjoint"}


@pytest.fixture
def run(tmp_path):
    return tmp_path / "run"


@pytest.fixture
def train(cli, tiny_config, run):
    def train(*more, data=TRAIN, status=0):
        return cli("train", data, "--config", tiny_config, "-o", run, *more, status=status)

    trainer.calls.clear()
    return train


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_run_has_its_files_and_says_what_it_did(train, run):
    printed = train("--dev", DEV)
    assert set(os.listdir(run)) == FILES - {"checkpoint.safetensors"} | {"model.lemjoint"}
    assert printed.out == "" and "50 sentences, 422 words" in printed.err
    epochs = [json.loads(line) for line in (run / "metrics.jsonl").read_text().splitlines()]
    assert [epoch["epoch"] for epoch in epochs] == [1, 2, 3]
    facts = lemjoint.load(run).info()
    assert facts["dev_scores"]["joint"] == lemjoint.evaluate(run, DEV)["joint"]
    assert (facts["precision"], facts["tokenizer"]) == ("compact", "learned")


def test_one_seed_gives_one_file_however_the_data_came(tiny, tiny_config, tmp_path, write):
    text = TRAIN.read_text(encoding="utf-8")
    halves = text.split("# sent_id = train-20\n")
    sources = [
        write("train.gz", gzip.compress(text.replace("\n", "\r\n").encode("utf-16"))),
        [write("a.conllu", halves[0]), write("b.conllu", halves[1])],
        conllu.parse(text),
    ]
    for number, (data, seed) in enumerate([*((data, 0) for data in sources), (TRAIN, 1)]):
        run = tmp_path / str(number)
        lemjoint.train(data, dev=DEV, output=run, config=tiny_config, seed=seed)
        assert (contents(run)["model.lemjoint"] == contents(tiny)["model.lemjoint"]) == (seed == 0)


def test_a_killed_run_loads_and_resumes_to_the_same_bytes(train, tiny, tiny_config, run, write):
    arguments = "train", TRAIN, "--dev", DEV, "--config", tiny_config, "-o", run
    with start(*arguments, env={"TINY_KILLED_IN": "3"}) as process:
        process.communicate()
    assert process.returncode == -signal.SIGKILL
    assert lemjoint.load(run).tag(["geese"])[0].lemma == "goose"
    (run / ".best.lemjoint.0badf00d.partial").write_bytes(b"half")
    killed = contents(run)

    assert "--resume" in train("--dev", DEV, status=2).err
    other = write("other.conllu", TRAIN.read_text(encoding="utf-8").replace("goose", "geese"))
    assert "other training data" in train("--resume", "--dev", DEV, data=other, status=2).err
    assert "other dev data" in train("--resume", status=2).err
    assert "--seed 0" in train("--resume", "--dev", DEV, "--seed", 1, status=2).err
    assert "epochs = 3" in train("--resume", "--dev", DEV, "--set", "epochs=4", status=2).err
    assert contents(run) == killed

    train("--resume", "--dev", DEV)
    assert contents(run) == contents(tiny)


@pytest.mark.parametrize("writes", range(14))
def test_a_disk_that_fills_at_any_write_loses_nothing(train, tiny, run, monkeypatch, writes):
    left = iter(range(writes))

    def fsync(_):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        message = train("--dev", DEV, status=1).err.splitlines()[-1]
    assert str(run) in message and "No space left" in message
    assert set(contents(run)) <= FILES
    if writes > 2:
        assert lemjoint.load(run).tag(["geese"])[0].lemma == "goose"
    train("--dev", DEV, "--resume")
    assert contents(run) == contents(tiny)


def test_a_finished_run_is_not_trained_over(train, run):
    train()
    before = contents(run)
    assert "finished" in train(status=2).err
    assert "already finished" in train("--resume").err
    assert contents(run) == before and len(trainer.calls) == 1


def test_nor_are_a_users_own_files_or_a_run_in_progress(train, run):
    run.mkdir()
    with locked(run):
        assert "another process" in train(status=2).err
    (run / "config.toml").write_text("mine")
    assert "config.toml is in the way" in train(status=2).err
    assert contents(run) == {"config.toml": b"mine"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "data.conllu: this is empty"),
        ("# only a comment\n\n", "data.conllu: this is empty"),
        (sentence("a", "b"), "no word has a lemma or a tag"),
        (sentence(("a", "a")) + row(1, "b").replace("\t", " "), "data.conllu:3: 1 column"),
    ],
)
def test_bad_data_stops_before_the_first_epoch(train, write, run, text, message):
    assert message in train(data=write("data.conllu", text), status=2).err
    assert message in train("--dev", write("data.conllu", text), status=2).err
    assert not trainer.calls and not run.exists()


def test_what_is_unannotated_is_said(train, write):
    said = train(data=write("d.conllu", sentence(("a", "a", "N"), ("b", "_", "N")))).err
    assert "LEMMA is unannotated on 1 word" in said and "No word has FEATS" in said
    assert "Chosen model: fitted on all the data" in said


def test_a_list_method_is_scored_on_a_tenth_and_refitted(cli, write, run):
    config = write("list.toml", 'method = "tiny-list"')
    pairs = write("pairs.tsv", "".join(f"ab{n}\tab{n}s\n" for n in range(50)))
    trainer.calls.clear()
    cli("train", pairs, "--config", config, "-o", run)
    assert trainer.calls == [(45, 0, 0), (50, 0, 0)]
    scores = lemjoint.load(run).info()["dev_scores"]
    assert (scores["words"], scores["unk_words"], scores["lemma"]) == (5, 5, 0)
    scores = json.loads(cli("evaluate", run, pairs, "--json").out)
    assert (scores["words"], scores["lemma"]) == (50, 100) and "upos" not in scores


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("raw.txt", "The geese flew. Horses did.", "auto"),
        ("tokens.txt", "The geese flew\nHorses did\n", "tokens"),
        ("gold.conllu", sentence(("geese", "leak", "LEAK")) + sentence("Horses"), "auto"),
    ],
)
def test_a_teachers_analyses_reach_the_trainer(train, tiny, write, run, name, text, kind):
    gold = write("train.conllu", sentence(("cats", "cat", "NOUN")))
    train("--teacher", tiny, "--unlabelled", write(name, text), "--input", kind, data=gold)
    assert trainer.calls[-1] == (1, 0, 2)
    (word,) = lemjoint.load(run).tag(["geese"])
    assert (word.lemma, word.upos, word.feats) == ("goose", "NOUN", "Number=Plur")
    assert not word.known


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--teacher", "m"], "go together"),
        (["--teacher", "m", "--unlabelled", "t", "--config", "unilemm"], "cannot learn from"),
        (["--seed", "-1"], "--seed must be"),
        (["--set", "epochs"], "KEY=VALUE"),
        (["--format", "xlsx"], "unknown format"),
    ],
)
def test_bad_flags(train, run, flags, message):
    assert message in train(*flags, status=2).err and not run.exists()


def test_export(cli, tiny, tmp_path):
    small, full, again = (tmp_path / name for name in ("small", "full", "again"))
    cli("export", tiny, "-o", small)
    cli("export", tiny, "-o", full, "--full-precision")
    cli("export", full, "-o", again, "--licence", "CC0")
    assert small.read_bytes() == (tiny / "model.lemjoint").read_bytes()
    assert full.read_bytes() == (tiny / "best.lemjoint").read_bytes()
    assert lemjoint.load(again).info() == lemjoint.load(small).info() | {"licence": "CC0"}
    assert "already compact" in cli("export", small, "-o", again, "--full-precision", status=2).err
    assert "would replace" in cli("export", full, "-o", full, status=2).err
    assert "belongs to the run" in cli("export", tiny, "-o", tiny / "best.lemjoint", status=2).err
