import pytest
from support.commands import sentence

import lemjoint


@pytest.mark.parametrize(
    ("feats", "is_shown"), [("Number=Plur", True), ("PL=Yes", False), ("N;PL", False)]
)
def test_ufeats_is_shown_only_for_tags_with_universal_features(
    cli, tiny_config, write, tmp_path, feats, is_shown
):
    gold, run = write("gold.conllu", sentence(("dogs", "dog", "NOUN", feats))), tmp_path / "run"
    lemjoint.train(gold, dev=gold, output=run, config=tiny_config)
    table = cli("evaluate", run, gold, "--against", gold, "--report", tmp_path / "page.html").out
    assert table.count("\nfeats ") == 2 and table.count("\nufeats ") == 2 * is_shown
    assert ("<code>ufeats" in (tmp_path / "page.html").read_text("utf-8")) == is_shown
    assert ("ufeats" in cli("info", run).out) == is_shown
    scores = lemjoint.evaluate(run, gold)
    assert ("ufeats" in scores["measures"]) == is_shown and scores["ufeats"] == 100
