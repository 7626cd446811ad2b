import pytest
from support.language import Language

import lemjoint

# On the made-up language. Each is about 0.6 under the worst of 4 seeds.
FLOORS = {"upos": 99.0, "lemma": 98.0, "joint": 94.3, "unk_joint": 92.5}


def under_floors(scores, floors):
    return {key: scores[key] for key, floor in floors.items() if scores[key] < floor}


def scores_on_the_made_up_language(write, run, **settings):
    language = Language(seed=0)
    train, test = write("train", language.conllu(200)), write("test", language.conllu(600))
    return lemjoint.evaluate(lemjoint.train(train, output=run, device="cpu", set=settings), test)


def test_default_keeps_its_accuracy_on_a_made_up_language(write, tmp_path):
    scores = scores_on_the_made_up_language(write, tmp_path / "run")
    assert scores["unk_words"] > scores["words"] / 4
    assert under_floors(scores, FLOORS) == {}


@pytest.mark.parametrize(("key", "value"), [("joint", False), ("folds", 1)])
def test_a_weaker_model_falls_under_that_floor(write, tmp_path, key, value):
    """Without the lemmas' say in the tags, or without jackknifing."""
    scores = scores_on_the_made_up_language(write, tmp_path / "run", **{key: value})
    assert "joint" in under_floors(scores, FLOORS)


def test_default_keeps_its_accuracy_on_russian(shared, tmp_path):
    """On dev, as the test split is for reports. A floor is 0.6 under the worst of 3 seeds."""
    folder = shared / "data" / "ud" / "ru"
    model = lemjoint.train(folder / "train.conllu", output=tmp_path, device="cpu")
    scores = lemjoint.evaluate(model, folder / "dev.conllu")
    floors = {"upos": 95.2, "tag": 85.1, "lemma": 93.7, "joint": 83.9, "unk_lemma_ci": 88.0}
    assert under_floors(scores, floors) == {}
