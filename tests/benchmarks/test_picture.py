import shutil
from xml.etree import ElementTree

import pytest
from support.commands import DEV, TRAIN

import lemjoint
from benchmarks import picture
from benchmarks.shared.scatter import Point, draw


def circles(svg):
    found = ElementTree.fromstring(svg).iterfind(".//{*}circle")
    return [(float(circle.get("cx")), float(circle.get("cy"))) for circle in found]


def test_speed_runs_to_the_right_by_powers_and_accuracy_upward():
    points = [Point("a & b", 80, 100, False), Point("c", 90, 1000, True)]
    (x0, y0), (x1, y1), (x2, y2) = circles(draw("<x>", [*points, Point("d", 85, 10_000, True)]))
    assert x0 < x1 == pytest.approx((x0 + x2) / 2, abs=0.1)
    assert y0 > y2 == pytest.approx((y0 + y1) / 2, abs=0.1)


def test_no_system_sees_a_gold_label():
    gold = DEV.read_text("utf-8")
    assert picture.joint_accuracy(DEV, gold) == 100
    assert picture.joint_accuracy(DEV, picture.unannotated(gold)) == 0


def test_a_finished_run_is_scored_as_evaluate_does_and_drawn_again_from_the_table(tmp_path):
    (tmp_path / "en").mkdir()
    shutil.copy(TRAIN, tmp_path / "en/train.conllu")
    shutil.copy(DEV, tmp_path / "en/test.conllu")
    # There is no dev file, so training anew would fail.
    (run := tmp_path / "en-default").mkdir()
    lemjoint.load("en").save(run / "model.lemjoint")
    table, first, second = (str(tmp_path / name) for name in ("table", "first", "second"))
    flags = ["--language=en", "--systems=default", "--rounds=1", "--figures", table]
    picture.main([str(tmp_path), str(tmp_path), *flags, "--picture", first])
    picture.main(["--draw", "--figures", table, "--picture", second])
    _, row = (tmp_path / "table").read_text("utf-8").splitlines()
    joint = lemjoint.evaluate("en", DEV)["joint"]
    assert row.split("\t")[:3] == ["en", "lemjoint default", str(joint)]
    svg = (tmp_path / "second").read_text("utf-8")
    assert f"{joint:.1f}%" in svg and svg == (tmp_path / "first").read_text("utf-8")
