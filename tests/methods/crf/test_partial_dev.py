"""Choosing and calibrating by a dev file that lacks some annotation, and a pipeline's epochs."""

import json

import pytest
from support.commands import DEV, TRAIN

import lemjoint
from lemjoint.methods.config import resolve
from lemjoint.methods.crf.learning.steps import plan


def blanked(columns, every=1):
    """The dev file, without these columns in every so many sentences."""
    blocks = [block.split("\n") for block in DEV.read_text("utf-8").split("\n\n")]
    for block in blocks[::every]:
        for index, fields in enumerate(line.split("\t") for line in block):
            block[index] = "\t".join("_" if at in columns else f for at, f in enumerate(fields))
    return "\n\n".join(map("\n".join, blocks))


def confidences(model):
    return [word.confidence for word in model.tag(["The", "geese", "glorped", "."])]


def test_a_dev_file_without_tags_chooses_by_lemmas_and_spoils_no_confidence(
    trials, write, tmp_path
):
    dev, settings = write("dev.conllu", blanked({3, 4, 5})), {"epochs": 1}
    model = lemjoint.train(TRAIN, dev=dev, output=tmp_path / "run", set=settings)
    assert model.info()["selection"].endswith("the best on dev by lemma_ci")
    assert not {"upos", "joint"} & json.loads((tmp_path / "run/metrics.jsonl").read_text()).keys()
    without_dev = lemjoint.train(TRAIN, output=tmp_path / "other", set=settings)
    assert confidences(model) == pytest.approx(confidences(without_dev), abs=1e-4)

    scores = lemjoint.evaluate(model, dev, against=without_dev, report=tmp_path / "report.html")
    assert scores["measures"] == ["lemma", "lemma_ci"] and not {"upos", "joint"} & scores.keys()
    assert scores["lemma"] == lemjoint.evaluate(model, DEV)["lemma"]


def test_untagged_sentences_neither_raise_nor_lower_the_scores_of_tags(write):
    mixed = write("mixed.conllu", blanked({3, 4, 5}, every=2))
    tagged = write("tagged.conllu", "\n\n".join(DEV.read_text("utf-8").split("\n\n")[1::2]))
    ours, wanted = (lemjoint.evaluate("en", gold) for gold in (mixed, tagged))
    keys = "upos", "feats", "tag", "joint", "ece"
    assert [ours[key] for key in keys] == [wanted[key] for key in keys] and ours["joint"] < 100


def test_a_tagger_is_not_chosen_by_a_dev_file_of_lemmas(write, tmp_path):
    dev = write("dev.conllu", blanked({3, 4, 5}))
    model = lemjoint.train(
        TRAIN, dev=dev, output=tmp_path / "run", set={"epochs": 1, "lemmas": False}
    )
    assert "the last, as dev has none" in model.info()["selection"]


@pytest.mark.parametrize(
    ("own", "epochs"), [({}, 3), ({"tagger_epochs": 2}, 2), ({"tags": False}, 0)]
)
def test_a_pipeline_with_lbfgs_trains_its_tagger(own, epochs):
    pipeline = {"joint": False, "lemma_rank": 0, "lemma_optimizer": "lbfgs", "epochs": 3}
    planned = plan(resolve("default", pipeline | own).settings)
    assert [epoch.lemmas for epoch in planned] == [False] * epochs
