"""Models saved by earlier commits open, and give the output that they gave then.

A failure here means that a feature, hash or array changed its meaning. Never renew these files:
add a format version and a migration.
"""

import json
import logging
import lzma
import re
import tarfile
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import lemjoint
from lemjoint.base.shipped import shipped
from lemjoint.tokenizer.rules.periods import Periods
from lemjoint.tokenizer.rules.verdicts import Verdicts

HERE = Path(__file__).parent
CONFIDENCE = re.compile(r"(?<=Confidence=)[0-9.]+")
FIXTURES = sorted(HERE.glob("format-1/*.lemjoint.xz"))
# Each holds a tiny encoder, and a model whose head is rounded so that it compresses.
WITH_ENCODERS = sorted(HERE.glob("format-*/large.tar.xz"))


def tagged(model, tmp_path):
    """The output, less the two corrections that this text has had since the first release."""
    model = lemjoint.load(model)
    # Most models ended a sentence after `Dr.`. All else is compared with that mend switched off.
    assert "Smith" in " ".join(word.form for word in model.tag("We flew over Dr. Smith.")[0])
    no_verdicts = Verdicts(*np.zeros((4, 0), np.int64))
    with mock.patch.object(Periods, "judge", return_value=no_verdicts):
        model.tag_files(HERE / "text.txt", tmp_path / "out.conllu", confidence=True)
    found = (tmp_path / "out.conllu").read_text("utf-8")
    # Empty lines were not recorded, so the text could not be rebuilt.
    assert found.count(r"SpacesAfter=\n\n|") == 3
    return found.replace(r"SpacesAfter=\n\n|", "")


def assert_same(found, expected):
    """Confidences may differ in their last digits, as processors round differently."""
    if "LemmaConfidence" not in expected:
        found = re.sub(r"\|LemmaConfidence=[0-9.]+", "", found)
    assert CONFIDENCE.sub("", found).split("\n") == CONFIDENCE.sub("", expected).split("\n")
    ours, theirs = (list(map(float, CONFIDENCE.findall(text))) for text in (found, expected))
    assert ours == pytest.approx(theirs, abs=2e-3)


def test_every_config_has_a_fixture():
    saved = {path.name.split(".")[0] for path in [*HERE.glob("*/*.lemjoint.xz"), *WITH_ENCODERS]}
    assert saved >= set(shipped("configs", ".toml"))


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_saved_model_gives_its_old_output(fixture, tmp_path):
    (tmp_path / "model").write_bytes(lzma.decompress(fixture.read_bytes()))
    expected = fixture.with_name(fixture.name.replace(".lemjoint.xz", ".conllu"))
    found = tagged(tmp_path / "model", tmp_path)
    if expected == HERE / "format-1" / "arabic.conllu":
        # The first release left out a segmenting model's paragraph marks, which was wrong.
        assert found.count("# newpar\n") == 3
        found = found.replace("# newpar\n", "")
    assert_same(found, expected.read_text("utf-8"))


@pytest.mark.parametrize("fixture", WITH_ENCODERS)
def test_a_saved_model_with_an_encoder_gives_its_old_output(fixture, tmp_path, monkeypatch):
    pytest.importorskip("transformers", reason="needs the large extra")
    with tarfile.open(fixture) as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    expected = fixture.with_name("large.conllu").read_text("utf-8")
    if fixture.parent.name == "format-1":
        assert_same(tagged("large.lemjoint", tmp_path), expected)
    else:
        from lemjoint.methods.crf.encoder import reader

        # It names its encoder's folder by an absolute path. The digest shows this to be the same.
        encoder = reader.Encoder
        monkeypatch.setattr(reader, "Encoder", lambda _, *rest: encoder("encoder", *rest))
        lemjoint.load("large.lemjoint").tag_files(HERE / "text.txt", "out.conllu", confidence=True)
        assert_same((tmp_path / "out.conllu").read_text("utf-8"), expected)


@pytest.mark.parametrize("fixture", sorted(HERE.glob("format-*/unfinished-run.tar.xz")))
def test_a_saved_run_resumes_as_it_would_have_gone_on(fixture, tmp_path, caplog):
    with tarfile.open(fixture) as archive:
        archive.extractall(tmp_path, filter="data")
    with caplog.at_level(logging.INFO, "lemjoint"):
        lemjoint.train(tmp_path / "train.conllu", output=tmp_path / "run", resume=True)
    assert "Resuming after epoch 3." in caplog.messages
    resumed, unbroken = (
        [json.loads(line)["loss"] for line in (tmp_path / name).read_text().splitlines()]
        for name in ("run/metrics.jsonl", "unbroken.jsonl")
    )
    assert resumed == pytest.approx(unbroken, rel=0.01)


def test_the_first_english_model_gives_its_old_output(tmp_path):
    found = tagged(HERE / "format-1" / "en.lemjoint", tmp_path)
    assert_same(found, (HERE / "en.conllu").read_text("utf-8"))


def test_a_model_that_is_saved_again_keeps_its_version(tmp_path):
    lemjoint.load(HERE / "format-1" / "en.lemjoint").save(tmp_path / "again")
    assert lemjoint.load(tmp_path / "again").info()["format_version"] == 1


@pytest.mark.parametrize(
    "name",
    ["format-2/default", "format-2/en", "format-4/default", "format-4/en"]
    + [f"format-3/{name}" for name in ("default", "medium", "own", "calibrated")],
)
def test_a_model_of_a_later_format_gives_its_old_output(name, tmp_path):
    """The second format's `default` has three kinds of lexicon, and lemmas with joints.

    The third's has bare grammemes, and another corpus's foreign tags. `medium` has the subwords
    of a tiny encoder, and `own` writes features in its corpus's order. `calibrated` has curves for
    its lemmas. The fourth's `default` heeds its dictionary's verdicts, and its `en` is the shipped
    model.
    """
    model = "en" if name == "format-4/en" else HERE / f"{name}.lemjoint"
    if (packed := HERE / f"{name}.lemjoint.xz").exists():
        model = tmp_path / "model"
        model.write_bytes(lzma.decompress(packed.read_bytes()))
    # Each has tagged the texts that there were in its time.
    later = (path for path in HERE.glob("format-*/text.txt") if path.parent.name <= name)
    texts = [HERE / "text.txt", *sorted(later)]
    lemjoint.load(model).tag_files(texts, tmp_path / "out.conllu", confidence=True)
    expected = (HERE / f"{name}.conllu").read_text("utf-8")
    assert_same((tmp_path / "out.conllu").read_text("utf-8"), expected)
