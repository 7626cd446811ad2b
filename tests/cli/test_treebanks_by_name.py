import gzip
import json

import pytest
from support.commands import DEV, TRAIN, sentence
from support.mirror import SENTENCES

import lemjoint


@pytest.fixture
def train(cli, tiny_config, tmp_path):
    def train(*arguments, status=0):
        run = tmp_path / f"run{len(list(tmp_path.glob('run*')))}"
        done = cli("train", *arguments, "--config", tiny_config, "-o", run, status=status)
        return done.err if status else lemjoint.load(run).info()

    return train


def test_parts_are_joined_and_the_own_dev_split_is_used(mirror, train):
    named, plain = train("ud:German-HDT"), train(TRAIN, "--dev", DEV)
    assert [named[key] == plain[key] for key in ("training_data", "dev_data")] == [True, True]
    assert "CC BY-SA 4.0, from UD German-HDT" in named["licence"] and "2.17" in named["credit"]
    assert not any("test" in name for name in mirror.names)


def test_own_sentences_are_added_in_their_own_encoding(mirror, train, write):
    mine = write("mine.conllu", sentence(("cafés", "café", "NOUN")).encode("cp1252"))
    facts = train("ud:English-EWT", mine, "--encoding", "cp1252")
    assert (facts["training_data"]["sentences"], facts["dev_data"]["sentences"]) == (51, 12)


def test_a_given_dev_file_replaces_the_treebanks(mirror, train):
    assert train("ud:German-GSD", "--dev", TRAIN)["dev_data"]["sentences"] == 50
    assert mirror.names == ["de_gsd-ud-train.conllu"]
    assert train(TRAIN, "--dev", "ud:German-GSD")["dev_data"]["sentences"] == 12


def test_a_treebank_without_dev_gets_a_held_out_part(mirror, train):
    facts = train("ud:Erzya-JR")
    assert (facts["training_data"]["sentences"], facts["dev_data"]["sentences"]) == (45, 5)
    assert "without --dev" in train("ud:Erzya-JR", "--dev", "ud:Erzya-JR", status=2)


def test_a_treebank_without_training_data_names_others(mirror, train):
    assert "no train split; try German-HDT, German-GSD" in train("ud:German-PUD", status=2)
    assert "the nearest are German-GSD" in train("ud:German-GDS", status=2)
    assert not mirror.requests


def test_evaluate_takes_the_test_split_and_then_works_offline(
    mirror, cli, tiny, write, monkeypatch
):
    expected = cli("evaluate", tiny, write("gold.conllu", "".join(SENTENCES[:7])), "--json").out
    assert cli("evaluate", tiny, "ud:German-PUD", "--json").out == expected
    monkeypatch.setenv("LEMJOINT_UD_URL", "http://127.0.0.1:1")
    assert cli("evaluate", tiny, "ud:German-PUD", "--json").out == expected


@pytest.mark.parametrize("prefix", ["", "xx_mine-ud-"])
def test_a_folder_works_in_both_places(cli, train, tiny, tmp_path, prefix):
    folder = tmp_path / "treebank"
    folder.mkdir()
    assert "no train.conllu" in train(folder, status=2)
    for name, (start, end) in {"train-a": (0, 20), "train-b": (20, 40), "test": (40, 47)}.items():
        text = "".join(SENTENCES[start:end]).encode()
        (folder / f"{prefix}{name}.conllu.gz").write_bytes(gzip.compress(text))
    (folder / f"{prefix}train-a.conllu").write_text("".join(SENTENCES[:20]), "utf-8")
    for other in "test-tagged.conllu", "train-tagged.conllu", "latest.conllu", "._x-test.conllu":
        (folder / other).write_text("not to be read")
    facts = train(folder)
    assert (facts["training_data"]["sentences"], facts["dev_data"]["sentences"]) == (36, 4)
    scores = json.loads(cli("evaluate", tiny, folder, "--json").out)
    assert scores == lemjoint.evaluate(tiny, folder / f"{prefix}test.conllu.gz")


def test_a_report_does_not_replace_a_folders_gold_file(cli, tiny, write, tmp_path):
    gold = write("test.conllu", SENTENCES[0])
    cli("evaluate", tiny, tmp_path, "--report", gold, status=2)
    assert gold.read_text("utf-8") == SENTENCES[0]
