"""`train --from`, as a user meets it."""

import lzma
import shutil
from unittest import mock

import pytest
from support.commands import DEV, ROOT, TRAIN, sentence
from support.lexicons import write_sources

import lemjoint
from lemjoint.training.run import Run

# A new word, edit tree, part of speech and feature.
NEW = sentence(
    ("The", "the", "DET", "Definite=Def|PronType=Art"),
    ("cherubim", "cherub", "NOUN", "Number=Plur"),
    ("sang", "sing", "VERB", "Mood=Ind|Tense=Past|VerbForm=Fin"),
    ("zounds", "zounds", "OATH", "Style=Arch"),
    (".", ".", "PUNCT"),
)
FORMS = ["The", "cherubim", "sang", "zounds", "."]


def analyses(model):
    sentences = model.tag(DEV.read_text("utf-8").split("# text = ", 1)[1].split("\n")[0])
    return [word for words in sentences + model.tag(" ".join(FORMS)) for word in words]


@pytest.fixture(scope="module")
def parent(tmp_path_factory):
    """Its lexicons' files are gone."""
    folder = tmp_path_factory.mktemp("parent")
    (sources := folder / "sources").mkdir()
    lemjoint.train(TRAIN, dev=DEV, output=folder / "run", lexicons=write_sources(sources))
    shutil.rmtree(sources)
    lemjoint.export(folder / "run", folder / "sample.lemjoint", licence="Free for geese.")
    return folder / "sample.lemjoint"


def test_a_child_takes_in_what_is_new_and_keeps_the_rest(parent, cli, write, tmp_path):
    cli("train", write("new.conllu", NEW * 20), "--from", parent, "-o", tmp_path / "run")
    child, old = lemjoint.load(tmp_path / "run"), lemjoint.load(parent)
    words = child.tag(FORMS)
    assert (words[1].lemma, words[3].upos, words[3].feats) == ("cherub", "OATH", "Style=Arch")
    assert "cherub " in child.explain("cherubim") and "seraph " in child.explain("seraphim")
    assert all(word.known for word in child.tag(["geese", "cherubim"]))
    # The new data has no XPOS, and the parent's are still predicted.
    before, after = (lemjoint.evaluate(model, TRAIN) for model in (old, child))
    assert after["joint"] > before["joint"] - 3 and after["xpos"] > before["xpos"] - 3
    facts = child.info()
    assert facts["model"]["lexicons"] == old.info()["model"]["lexicons"] != []
    assert facts["licence"].startswith("Free for geese.")
    assert "sample: 422 words" in cli("info", tmp_path / "run").out


@pytest.mark.parametrize("name", ["format-1/default", "format-2/default", "format-3/default", None])
def test_a_child_starts_exactly_as_its_parent(parent, name, write, tmp_path):
    """Its only word is new, has new parts, and is in none of the sentences that are compared."""
    if name:
        saved = ROOT / "tests" / "saved" / f"{name}.lemjoint.xz"
        parent = write("old.lemjoint", lzma.decompress(saved.read_bytes()))
    data = write("new.conllu", sentence(("qqq", "qqq", "NOUN", "Number=Sing")))
    settings = {"learning_rate": 1e-9, "epochs": 1}
    child = lemjoint.train(data, parent=parent, output=tmp_path / "run", set=settings)
    for ours, theirs in zip(analyses(child), analyses(lemjoint.load(parent)), strict=True):
        theirs.confidence = pytest.approx(theirs.confidence, abs=0.02)
        assert ours == theirs


def test_english_does_not_forget(write, tmp_path):
    title = sentence(("Good", "Good", "ADJ", "Degree=Pos"), ("Friday", "Friday", "PROPN"))
    data = write("new.conllu", NEW * 10 + title)
    child = lemjoint.train(data, parent="en", output=tmp_path / "run", set={"epochs": 2})
    words = child.tag("The oxen weren't as good as the cherubim.")[0]
    assert [word.lemma for word in words] == [
        "the",
        "ox",
        "be",
        "not",
        "as",
        "good",
        "as",
        "the",
        "cherub",
        ".",
    ]
    facts = child.info()
    assert facts["parent"]["name"] == "en" and "English-EWT" in facts["licence"]


def test_other_corpora_and_lexicons_may_be_added_at_each_step(parent, write, tmp_path):
    other = write("other.conllu", sentence(("kine", "cow", "Nomen", "Zahl=Viele")) * 5)
    first = lemjoint.train(DEV, parent=parent, also=other, output=tmp_path / "first")
    pairs = write("pairs.tsv", "brother\tbrethren\n")
    data = write("new.conllu", NEW * 20)
    second = lemjoint.train(data, parent=first, lexicons=pairs, output=tmp_path / "second")
    kine, zounds = second.tag(["kine"])[0], second.tag(FORMS)[3]
    assert (kine.lemma, zounds.upos) == ("cow", "OATH") and kine.upos != "Nomen"
    assert second.info()["model"]["lexicons"][-1]["source"] == str(pairs)
    assert second.info()["parent"]["words"] == 422 + 95 + 5


def test_resuming_needs_the_same_parent(parent, cli, tmp_path):
    record, command = Run.record, ("train", DEV, "-o", tmp_path / "run", "--resume")

    def interrupt(run, *arguments):
        record(run, *arguments)
        raise KeyboardInterrupt

    with mock.patch.object(Run, "record", interrupt):
        cli(*command, "--from", parent, status=130)
    assert "--from sample as it was" in cli(*command, "--from", parent.parent / "run", status=2).err
    assert "Resuming after epoch 1" in cli(*command, "--from", parent).err
    whole = lemjoint.train(DEV, parent=parent, output=tmp_path / "whole")
    assert analyses(whole) == analyses(lemjoint.load(tmp_path / "run"))


def test_another_tag_set_is_warned_of(parent, cli, write, tmp_path):
    data = write("new.conllu", sentence(("geese", "goose", "NOMcom"), ("flew", "fly", "VERcjg")))
    assert "mix two tag sets" in cli("train", data, "--from", parent, "-o", tmp_path / "run").err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--set", "order=1"], "order = 2, which --from cannot change"),
        (["--config", "large"], "encoder = '', which --from cannot change"),
        (["--config", "forest"], "cannot go on from a model"),
    ],
)
def test_what_the_weights_were_learned_for_cannot_change(parent, cli, tmp_path, flags, message):
    assert message in cli("train", DEV, "--from", parent, "-o", tmp_path, *flags, status=2).err


def test_only_a_crf_can_be_a_parent(tiny, cli, tmp_path):
    said = cli("train", DEV, "--from", tiny, "-o", tmp_path / "run", status=2).err
    assert "takes a model of default, medium or large" in said
