"""Python objects and spaCy pipelines that a release saved still open. Never renew these files."""

import lzma
import pickle
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

import lemjoint

HERE = Path(__file__).parent


@pytest.mark.parametrize("fixture", sorted(HERE.glob("format-*/objects.pickle.xz")))
def test_pickled_models_words_lemmas_and_errors_open(fixture):
    saved = pickle.loads(lzma.decompress(fixture.read_bytes()))
    words = saved["model"].tag("The geese passed boats.")[0]
    assert [word.lemma for word in words] == ["the", "gander", "pass", "boat", "."]
    for word, old in zip(words, saved["words"], strict=True):
        word.confidence = pytest.approx(word.confidence, abs=2e-3)
        assert word == old
    assert type(saved["lemmas"][0]) is lemjoint.Lemma and saved["lemmas"][0].lemma == "boat"
    assert type(saved["error"]) is lemjoint.LemjointError
    assert str(saved["error"]) == "file:3: cause"


@pytest.mark.parametrize("module", ["corpus.sentence", "model"])
def test_a_pickle_may_be_the_first_to_import_the_package(module):
    name = "Model" if module == "model" else "Word"
    pickled = f"clemjoint.{module}\n{name}\n.".encode()
    code = f"import pickle; print(pickle.loads({pickled!r}).__name__)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == f"{name}\n"


@pytest.mark.parametrize("fixture", sorted(HERE.glob("format-*/spacy-pipeline.tar.xz")))
def test_a_saved_spacy_pipeline_opens(fixture, tmp_path):
    spacy = pytest.importorskip("spacy")
    with tarfile.open(fixture) as archive:
        archive.extractall(tmp_path, filter="data")
    doc = spacy.load(tmp_path / "pipeline")("The boats passed the villages.")
    assert [token.lemma_ for token in doc] == ["the", "boat", "pass", "the", "village", "."]
