"""The OpenCorpora dictionary, and the paper's examples on it."""

import sys

import pytest
from support.unilemm import lemmas

from lemjoint.base.errors import LemjointError
from lemjoint.corpus.pymorphy import read_dictionary
from lemjoint.methods.config import resolve
from lemjoint.methods.protocol import Job
from lemjoint.methods.unilemm import runtime, trainer


@pytest.fixture(scope="module")
def entries():
    """Those that end like the examples: all five million would take a minute to train on."""
    pytest.importorskip("pymorphy3")
    dictionary = read_dictionary("ru")
    assert len(dictionary) > 5_000_000
    endings = ("ра", "ла", "ит", "ка", "кая", "ко")
    return [dictionary[at] for at, form in enumerate(dictionary.forms) if form.endswith(endings)]


def test_an_entry_has_its_headword_and_grammemes(entries):
    rows = [entry.words[0] for entry in entries if entry.forms == ["мыла"]]
    assert {(row.lemma, row.upos, row.feats) for row in rows} >= {
        ("мыло", "NOUN", "gent|inan|neut|sing"),
        ("мыть", "VERB", "femn|impf|indc|past|sing|tran"),
    }


def test_the_papers_examples(entries):
    model = runtime.load(trainer.train(Job(resolve("unilemm").settings, entries)))
    assert set(lemmas(model, "мыла")) == {"мыло", "мыть"}
    invented = ["куздра", "будланула", "бокра", "курдячит", "бокрёнка"]
    assert model.first_lemmas(invented) == ["куздра", "будлануть", "бокр", "курдячить", "бокрёнок"]
    assert len(lemmas(model, "глокая")) == len(lemmas(model, "штеко")) == 2
    assert lemmas(model, "глокая", "ADJF") == ["глокий"]
    assert lemmas(model, "штеко", "ADVB") == ["штеко"]


def test_a_language_that_is_not_installed_is_named():
    pytest.importorskip("pymorphy3")
    with pytest.raises(LemjointError, match=r"pymorphy3:xx: .*no dictionary for 'xx'"):
        read_dictionary("xx")


def test_without_pymorphy_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymorphy3.analyzer", None)
    with pytest.raises(LemjointError, match=r"install .\.\[russian\]"):
        read_dictionary("ru")
