"""Training with lexicons, and what a model knows by them."""

import json
import random
import subprocess
import sys

import pytest
from support.commands import TRAIN
from support.crf import corpus, lemmas, trained
from support.lexicons import write_sources

import lemjoint
from lemjoint import LemjointError
from lemjoint.methods.config import resolve


def invented(count):
    """Words whose spelling says nothing of their lemma or part of speech."""
    draw = random.Random(0)
    words = ["".join(draw.choices("bdgklmnaeiou", k=6)) for _ in range(2 * count)]
    return [(words[n], words[count + n], draw.choice(["NOUN", "VERB"])) for n in range(count)]


@pytest.mark.parametrize("config", ["default", "words"])
def test_a_table_gives_the_lemmas_and_tags_of_unseen_words(config, write):
    words = invented(240)
    opaque = {"NOUN": "X1", "VERB": "X2"}
    table = write("t.tsv", "".join(f"{lemma}\t{form}\t{opaque[t]};Y\n" for form, lemma, t in words))
    model = trained(
        corpus(*map("/".join, words[:200])), config, lexicons=[str(table)], batch_words=16
    )
    found = [word for (word,) in model.analyse([[form] for form, _, _ in words[200:]])]
    assert [word.lemma for word in found] == [lemma for _, lemma, _ in words[200:]]
    if config == "default":
        assert [word.upos for word in found] == [upos for _, _, upos in words[200:]]


def test_raw_text_tells_which_lemma_exists(write):
    stems = [form for form, _, _ in invented(240)]
    pairs = [(stem + "es", stem + "e" * (n % 2)) for n, stem in enumerate(stems)]
    text = write("text.txt", "".join(f"Both {form} and {lemma} occur.\n" for form, lemma in pairs))
    sentences = corpus(*(f"{form}/{lemma}/NOUN" for form, lemma in pairs[:200]))
    model = trained(sentences, lexicons=[str(text)], batch_words=16)
    assert [lemmas(model, form)[0] for form, _ in pairs[200:]] == [pair[1] for pair in pairs[200:]]


def test_the_lexicons_travel_in_the_model(cli, tmp_path):
    sources = write_sources(tmp_path)
    flags = [f"--lexicon={source}" for source in sources]
    cli("train", TRAIN, "-o", tmp_path / "run", "--set", "epochs=2", *flags)
    for path in tmp_path.glob("*.*"):
        path.unlink()
    facts = json.loads(cli("info", tmp_path / "run", "--json").out)
    assert facts["format_version"] == 4
    listed = facts["model"]["lexicons"]
    assert [(one["source"], one["entries"]) for one in listed] == list(
        zip(sources, (5, 4, 6), strict=True)
    )
    assert listed[0]["digest"] in cli("info", tmp_path / "run").out
    explained = cli("explain", tmp_path / "run", "tomatoes").out
    assert "small.dic: tomato /S fl:S >es" in explained and "table.tsv: not listed" in explained
    code = (
        "import sys, lemjoint; lemjoint.load(sys.argv[1]).tag('The oxen swam.');"
        "print(*{'torch', 'simplemma', 'wordfreq', 'pymorphy3'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, tmp_path / "run"]).strip() == b""


@pytest.mark.parametrize(
    ("key", "named", "changed"),
    [("lexicons", 0, "small.aff"), ("lexicons", 1, "table.tsv"), ("word_lists", 2, "counts.tsv")],
)
def test_resuming_notices_a_changed_file(key, named, changed, tmp_path):
    options = {"set": {"epochs": 1, key: [write_sources(tmp_path)[named]]}, "resume": True}
    lemjoint.train(TRAIN, output=tmp_path / "run", **options)
    lemjoint.train(TRAIN, output=tmp_path / "run", **options)
    with open(tmp_path / changed, "a") as file:
        file.write("#\n")
    with pytest.raises(LemjointError, match=r"cannot resume: .* has changed since"):
        lemjoint.train(TRAIN, output=tmp_path / "run", **options)


def test_a_config_names_files_from_its_own_folder(tmp_path, monkeypatch):
    (tmp_path / "project").mkdir()
    write_sources(tmp_path / "project")
    (tmp_path / "here.txt").write_text("word\n")
    (tmp_path / "project/my.toml").write_text(
        'lexicons = ["table.tsv", "hunspell:small", "wordfreq:en"]\nword_lists = ["here.txt"]\n'
    )
    monkeypatch.chdir(tmp_path)
    settings = resolve("project/my.toml").settings
    assert settings.lexicons == ["project/table.tsv", "hunspell:project/small", "wordfreq:en"]
    assert settings.word_lists == ["here.txt"]


def test_a_wrong_lexicon_is_refused_before_a_run_is_made(cli, tmp_path):
    run = "train", TRAIN, "-o", tmp_path / "run", "--lexicon", "missing.tsv"
    assert "no such file" in cli(*run, status=2).err
    assert "takes no lexicon" in cli(*run, "--config", "forest", status=2).err
    assert not (tmp_path / "run").exists()
