import json
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.commands import DEV, column
from support.encoders import build_encoder

import lemjoint
from lemjoint.corpus import affix_files
from lemjoint.store import home as home_folder
from lemjoint.training import recipe
from lemjoint.training.run import Run


@pytest.fixture(autouse=True)
def no_lexicons(monkeypatch):
    monkeypatch.setattr(affix_files, "_FOLDERS", ())
    monkeypatch.delenv("DICPATH", raising=False)
    for package in "simplemma", "wordfreq":
        monkeypatch.setitem(sys.modules, package, None)


def treebank_of(name):
    return (lemjoint.load(name).info()["build"] or {}).get("treebank")


def test_nothing_is_downloaded_unasked(mirror, cli, home):
    for name, command in ("de", "de"), ("German", "de"), ("de_gsd", "German-GSD"):
        assert cli("tag", name, stdin="Hallo", status=2).err.endswith(f"lemjoint build {command}\n")
    assert "lemjoint build de" in cli("evaluate", "en", DEV, "--against", "de", status=2).err
    cli("models")
    assert not mirror.requests and not home.exists()


def test_a_built_model_is_known_by_its_name_everywhere(mirror, cli, home):
    done = cli("build", "Tamil")
    assert "CC BY-NC-SA 3.0 (non-commercial)" in done.err and "pip install wordfreq" in done.err
    assert done.out.endswith(cli("evaluate", "ta", "ud:Tamil-TTB").out)
    assert column(cli("tag", "ta", stdin="The geese flew.").out, 2) == ["the", "goose", "fly", "."]
    facts = json.loads(cli("info", "Tamil-TTB", "--json").out)
    assert "non-commercial" in facts["licence"] and "UD_Tamil-TTB" in facts["credit"]
    assert "UD Tamil-TTB 2.17" in cli("info", "ta").out
    assert "against" in lemjoint.evaluate("en", DEV, against="ta")
    assert not [path for path in (home / "builds").rglob("*") if path.is_file()]

    nlp = pytest.importorskip("spacy").blank("xx")
    nlp.add_pipe("lemjoint", config={"model": "ta"})
    assert nlp("The geese flew.")[1].lemma_ == "goose"


def test_a_build_is_repeated_only_with_a_new_lexicon(mirror, cli, write, tmp_path, monkeypatch):
    assert "apt install hunspell-de-de" in cli("build", "de").err
    monkeypatch.setenv("LEMJOINT_UD_URL", "http://127.0.0.1:1")
    again = cli("build", "de")
    assert "Epoch" not in again.err and "joint" in again.out

    monkeypatch.setenv("DICPATH", str(tmp_path))
    write("de_DE.aff", "SET UTF-8\nSFX S Y 1\nSFX S 0 s .\n")
    write("de_DE.dic", "")
    assert "without hunspell:de_DE, which cannot be read" in cli("build", "de").err
    write("de_DE.dic", "2\nfence/S\nfarmer/S\n")
    assert "Epoch" in cli("build", "de").err
    facts = lemjoint.load("de").info()
    assert facts["settings"]["lexicons"] == ["hunspell:de_DE"] and "de_DE" in facts["licence"]


def test_an_interrupted_build_resumes_to_the_same_model(mirror, cli, home, monkeypatch):
    def record(self, metrics, *rest):
        if len(self._epochs) == 2:
            raise KeyboardInterrupt
        original(self, metrics, *rest)

    cli("build", "myv")
    (path,) = home.rglob("*.lemjoint")
    unbroken, original = path.read_bytes(), Run.record
    path.unlink()
    with monkeypatch.context() as patch:
        patch.setattr(Run, "record", record)
        assert "repeat the command" in cli("build", "myv", status=130).err
    assert "lemjoint build myv" in cli("info", "myv", status=2).err
    resumed = cli("build", "myv").err
    assert "Epoch 2" not in resumed and "Epoch 3" in resumed and path.read_bytes() == unbroken


def test_a_code_follows_only_the_builds_that_name_the_language(mirror, tiny_config):
    lemjoint.build("German-GSD")
    assert treebank_of("de") == "German-GSD"
    lemjoint.build("de")
    lemjoint.build("German-GSD", config=tiny_config)
    names = "de", "German", "de_gsd", "de_gsd-tiny"
    assert list(map(treebank_of, names)) == ["German-HDT"] * 2 + ["German-GSD"] * 2
    lemjoint.build("English-GUM")
    assert treebank_of("en") is None
    lemjoint.build("en")
    assert treebank_of("en") == "English-EWT"
    for row in lemjoint.models():
        assert row["state"] == "buildable" or row["path"] in repr(lemjoint.load(row["name"]))


def test_the_config_is_chosen_by_the_size_of_the_data(mirror, cli, monkeypatch):
    def config():
        return lemjoint.load("ta").info()["config"]

    assert "Config: medium" in cli("build", "ta").err and config() == "medium"
    assert "Config:" not in cli("build", "ta", "--config", "default").err and config() == "default"
    monkeypatch.setattr(recipe, "_MEDIUM_WORDS", 100)
    said = cli("build", "ta").err
    assert "Config: default" in said and "built already" in said and config() == "default"


def test_a_build_without_subwords_is_repeated_once_they_can_be_had(
    mirror, cli, monkeypatch, tmp_path
):
    assert cli("build", "ta").err.count("Going on without subword embeddings") == 1
    assert "built already" in cli("build", "ta").err
    folder = build_encoder(tmp_path, 0)
    monkeypatch.setattr("huggingface_hub.hf_hub_download", lambda _, name: f"{folder}/{name}")
    assert "subwords of FacebookAI/xlm-roberta-base" in cli("build", "ta").err
    assert "built already" in cli("build", "ta").err


def path_of(name):
    return home_folder.named_model(name).name


def test_a_language_uses_its_other_treebanks_and_a_treebank_only_itself(mirror, cli):
    said = cli("build", "la").err
    assert "Also used: UD Latin-PROIEL" in said and "Left out: UD Latin-ITTB, as it is" in said
    assert [name for name in mirror.names if "perseus" not in name] == ["la_proiel-ud-train.conllu"]
    facts = lemjoint.load("la").info()
    assert "Latin-PROIEL" in facts["licence"] and facts["settings"]["also_words"] > 0
    names = "la", "Latin", "la_perseus", "Latin-Perseus", "la_proiel", "Latin-PROIEL"
    assert set(map(path_of, names)) == {"la_perseus.all.lemjoint"}

    assert "PROIEL" not in cli("build", "Latin-Perseus").err
    assert "Latin-PROIEL" not in lemjoint.load("la_perseus").info()["licence"]
    assert "built already" in cli("build", "la").err and lemjoint.load("la").info() == facts
    assert path_of("Latin-Perseus") == "la_perseus.lemjoint"


def test_a_model_of_the_former_default_keeps_its_names(mirror, cli, tiny_config):
    cli("build", "Latin-PROIEL")
    assert path_of("la") == "la_proiel.lemjoint"
    cli("build", "la")
    assert (treebank_of("la"), treebank_of("la_proiel")) == ("Latin-Perseus", "Latin-PROIEL")
    assert "alone" in cli("build", "la", "--config", tiny_config).err
    assert [path_of("la"), path_of("la_perseus")] == [
        "la_perseus-tiny.lemjoint",
        "la_perseus.all.lemjoint",
    ]


def test_a_missing_other_treebank_waits_for_the_next_build(mirror, cli):
    every = mirror.files
    mirror.files = {key: path for key, path in every.items() if "PROIEL" not in key}
    said = cli("build", "la").err
    assert "Going on without UD Latin-PROIEL" in said and "Also used" not in said
    assert "built already" in cli("build", "la").err
    mirror.files = every
    assert "Epoch" in cli("build", "la").err
    assert "Latin-PROIEL" in lemjoint.load("la").info()["licence"]


def test_a_treebank_with_a_stricter_licence_is_not_even_fetched(mirror, cli):
    assert "Left out: UD English-GUM, as its licence" in cli("build", "en").err
    assert all("ewt" in name for name in mirror.names)


def test_two_builds_at_once_give_one_model(mirror, home, tiny_config):
    with ThreadPoolExecutor(2) as pool:
        builds = [pool.submit(lemjoint.build, "ta", config=tiny_config) for _ in range(2)]
        assert builds[0].result().info() == builds[1].result().info()
    assert len(list(home.rglob("*.lemjoint"))) == 1


def test_a_missing_file_stops_the_build_before_it_trains(mirror, cli, home):
    mirror.faults = [None, (404, {})]
    err = cli("build", "ta", status=2).err
    assert "404" in err and "Training" not in err and not (home / "models").exists()
    assert "no train split; try German-HDT" in cli("build", "German-PUD", status=2).err


def test_models_lists_each_state(mirror, cli, home, tiny_config):
    cli("build", "ta", "--config", tiny_config)
    (home / "models" / "cut.lemjoint").write_bytes(b"cut")
    done = cli("models", "--json")
    rows = {row["name"]: row for row in json.loads(done.out)}
    assert [rows[name]["state"] for name in ("en", "ta", "hu")] == ["shipped", "built", "buildable"]
    assert len(rows) > 80 and rows["ta"]["bytes"] > 0 and "cut.lemjoint" in done.err
    assert rows["en"]["licence"] in lemjoint.load("en").info()["licence"]
    (line,) = [line for line in cli("models").out.splitlines() if line.startswith("hu ")]
    assert " ".join(line.split()[2:]) == "Hungarian-Szeged CC BY-NC-SA 3.0 (non-commercial) 20,166"
