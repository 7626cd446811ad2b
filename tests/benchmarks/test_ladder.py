import shutil
from pathlib import Path

import pytest
from support.commands import DEV, TRAIN

import lemjoint
from benchmarks import ladder
from lemjoint.base.sentence import Row, Sentence, Word
from lemjoint.methods.config import resolve

GOLD = [Sentence([Row("w", "l", "X", feats="")]) for _ in range(100)]


def split(baselines, right):
    """Each system has its first so many words right. The last half of the words are unknown."""
    made = ladder.Split(GOLD, baselines)
    for name, count in right.items():
        labels = [("l", "X") if index < count else ("no", "NO") for index in range(100)]
        made.add(name, [[Word("w", *own, known=index < 50)] for index, own in enumerate(labels)])
    return made


@pytest.fixture(scope="module")
def lines():
    dev = {"SIMPLE": 50, "JCK": 70, "Morfette": 60, "pipeline edittree": 68, "default": 90}
    dev |= {"pipeline +align +lemma": 85, "pipeline +mrph": 72}
    test = {"MarMoT": 60, "JCK": 60, "pipeline +align +lemma": 70, "pipeline +mrph": 71}
    test |= {"joint +mrph": 90, "default": 91}
    listed = {"pipeline +dict": 87, "joint +dict": 87, "default +dict": 99}
    languages = {
        language: ladder.Results(split(ladder.BASELINES, dev | more), split(["JCK"], test | more))
        for language, more in (("aa", {}), ("bb", listed))
    }
    return ladder.report(languages).split("\n")


def test_the_first_table_marks_against_the_best_baseline_and_the_rung_before(lines):
    assert lines[2:13] == [
        "| system | aa all | aa unknown | bb all | bb unknown |",
        "| --- | ---: | ---: | ---: | ---: |",
        "| SIMPLE | 50.00 | 0.00 | 50.00 | 0.00 |",
        "| JCK | 70.00 | 40.00 | 70.00 | 40.00 |",
        "| Morfette | 60.00 | 20.00 | 60.00 | 20.00 |",
        "| pipeline edittree | 68.00 | 36.00 | 68.00 | 36.00 |",
        "| pipeline +align +lemma | 85.00⁺↑ | 70.00⁺↑ | 85.00⁺↑ | 70.00⁺↑ |",
        "| pipeline +dict | - | - | 87.00⁺ | 74.00⁺ |",
        "| pipeline +mrph | 72.00↓ | 44.00↓ | 72.00↓ | 44.00↓ |",
        "| default | 90.00⁺ | 80.00⁺ | 90.00⁺ | 80.00⁺ |",
        "| default +dict | - | - | 99.00⁺↑ | 98.00⁺↑ |",
    ]


def test_the_second_table_has_three_measures_but_for_the_tagger(lines):
    assert [line for line in lines if line.startswith("| MarMoT |")] == [
        "| MarMoT | tag | 60.00 | 20.00 | 60.00 | 20.00 |"
    ]
    assert "| MarMoT + JCK | lemma | 60.00 | 20.00 | 60.00 | 20.00 |" in lines
    assert "| pipeline +mrph | tag+lemma | 71.00⁺ | 42.00⁺ | 71.00⁺↓ | 42.00⁺↓ |" in lines
    assert "| joint +dict | tag | - | - | 87.00⁺ | 74.00⁺ |" in lines
    assert "| joint +mrph | lemma | 90.00⁺↑ | 80.00⁺↑ | 90.00⁺↑ | 80.00⁺↑ |" in lines


def test_each_claim_names_its_languages_and_a_tie_is_no_win(lines):
    assert [line.rpartition(": ")[2] for line in lines[-6:]] == [
        "does not hold on aa, bb.",
        "holds on aa (significant), bb (significant).",
        "holds on bb; no word list for aa.",
        "holds on aa (significant), bb (significant).",
        "holds on aa; does not hold on bb.",
        "holds on aa (significant); does not hold on bb.",
    ]


@pytest.mark.parametrize("lists, count", [([], 9), (["words.txt"], 12)])
def test_each_run_is_a_distinct_model_and_the_tagger_is_trained_first(lists, count):
    runs = list(ladder.plan(lists, Path("work")))
    configs = {name: resolve(ladder.SYSTEMS[name].config, keys) for name, _, keys in runs}
    assert len({run for _, run, _ in runs}) == len({c.to_toml() for c in configs.values()}) == count
    for name in "SIMPLE", "JCK", "pipeline edittree", "joint +mrph":
        assert configs[name].settings.tagger == str(runs[0][1])
    first, last = configs["pipeline edittree"].values, configs["joint +mrph"].values
    assert [first[group] for group in ladder.GROUPS] == [True, False, False, False, False]
    assert (last["word_lists"], last["dict"], last["mrph"]) == (lists, bool(lists), True)
    assert configs["default"].values == resolve("default").values


@pytest.fixture
def arguments(tmp_path):
    (tmp_path / "en").mkdir()
    for name, source in ("train", TRAIN), ("dev", DEV), ("test", DEV):
        shutil.copy(source, tmp_path / "en" / f"{name}.conllu")
    return ["--work", str(tmp_path / "work"), str(tmp_path), "en"]


@pytest.mark.parametrize(
    "more, cause",
    [
        (["xx"], "train.conllu: no such file"),
        (["--word-list", "xx=words.txt"], "LANG=SOURCE"),
        (["--word-list", "en=missing.txt"], "missing.txt"),
    ],
)
def test_bad_arguments_are_refused_before_any_training(arguments, tmp_path, capsys, more, cause):
    assert ladder.main(arguments + more) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "work").exists()


def test_the_whole_ladder_runs_and_a_second_call_trains_nothing(arguments, tmp_path, capsys):
    (tmp_path / "words.txt").write_text("goose\nfly\nlake\n")
    arguments += ["--word-list", f"en={tmp_path / 'words.txt'}"]
    assert ladder.main(arguments) == 0
    printed = capsys.readouterr().out
    written = {path: path.stat().st_mtime_ns for path in tmp_path.glob("work/en/*/*.lemjoint")}
    assert len(written) == 2 * len(ladder.SYSTEMS) and "| - |" not in printed
    scores = lemjoint.evaluate(tmp_path / "work" / "en" / "jck", DEV)
    assert (
        f"| MarMoT + JCK | lemma | {scores['lemma_ci']:.2f} | {scores['unk_lemma_ci']:.2f} |"
        in printed
    )
    assert ladder.main(arguments) == 0 and capsys.readouterr().out == printed
    assert written == {path: path.stat().st_mtime_ns for path in written}
