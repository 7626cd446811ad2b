import lemjoint


def test_default_keeps_its_accuracy_on_russian(shared, tmp_path):
    """On dev, as the test split is for reports. A floor is 0.6 under the worst of 3 seeds."""
    folder = shared / "data" / "ud" / "ru"
    model = lemjoint.train(folder / "train.conllu", output=tmp_path, device="cpu")
    scores = lemjoint.evaluate(model, folder / "dev.conllu")
    floors = {"upos": 95.2, "tag": 85.1, "lemma": 93.7, "joint": 83.9, "unk_lemma_ci": 88.0}
    assert {key: scores[key] for key, floor in floors.items() if scores[key] < floor} == {}
