import json
import signal
import statistics
import time

import numpy as np
import pytest
from scipy import stats
from support.commands import DEV, TRAIN, sentence, start
from support.tiny_method import trainer

import lemjoint
from lemjoint.base.sentence import Row, Sentence
from lemjoint.corpus.annotated import Corpus
from lemjoint.evaluation.significance import students_tails, t_test
from lemjoint.training.held_out import deal, sample

QUICK = {"epochs": 2, "calibration_folds": 0}


@pytest.fixture
def tiny_folds(tiny_config):
    """Worker processes do not know the tiny method."""
    trainer.calls.clear()
    return lambda data, **flags: lemjoint.crossvalidate(data, config=tiny_config, jobs=1, **flags)


def document(name, sentences):
    """Its one word is in no other document."""
    return f"# newdoc id = {name}\n" + sentence((name, f"{name}-lemma", "NOUN")) * sentences


def test_the_scores_are_those_of_training_and_evaluating_by_hand(write, tmp_path):
    text = [one + "\n\n" for one in DEV.read_text("utf-8").split("\n\n")[1:-1]]
    halves = [write(f"{at}.conllu", "".join(text[at::2])) for at in (0, 1)]
    scores = lemjoint.crossvalidate(halves, folds=2, set=QUICK, seed=4, jobs=2)
    by_hand = []
    for fold, held in enumerate(sorted(halves, key=lambda x: -x.read_text().count("\t"))):
        (other,) = set(halves) - {held}
        model = lemjoint.train(other, output=tmp_path / f"run{fold}", set=QUICK, seed=4 + fold)
        by_hand.append(lemjoint.evaluate(model, held))
    assert by_hand[0].keys() <= scores.keys()
    assert scores["words"] == sum(one["words"] for one in by_hand)
    for key, count in ("joint", "words"), ("unk_lemma", "unk_words"):
        own = [one[key] for one in by_hand]
        assert [run[key] for run in scores["runs"]] == own
        pooled = statistics.fmean(own, [one[count] for one in by_hand])
        assert scores[key] == pytest.approx(pooled, abs=0.011)
        assert scores["spread"][key]["folds"] == pytest.approx(statistics.stdev(own), abs=0.02)


def test_documents_are_kept_whole(tiny_folds, write):
    data = write("data.conllu", "".join(document(f"d{n}", 2 + n % 3) for n in range(9)))
    scores = tiny_folds(data, folds=3)
    assert scores["folds_of"] == "documents" and scores["unk_words"] == scores["words"] == 27
    assert [size for size, _, _ in trainer.calls] == [18] * 3


def test_too_few_documents_are_cut_into_runs(cli, tiny_config, write):
    data = write("data.conllu", document("a", 10) + document("b", 10))
    done = cli("crossvalidate", data, "--config", tiny_config, "--jobs", 1, "--seeds", 2)
    assert "--folds 2 would keep them whole" in done.err
    assert "5 folds of runs of sentences, and over 2 seeds" in done.out


@pytest.mark.parametrize("seed", range(5))
def test_every_fold_has_a_sentence_and_smaller_samples_nest(seed):
    random = np.random.default_rng(seed)
    sentences = [
        Sentence([Row("w")] * size, text=str(at))
        for at, size in enumerate(random.zipf(1.5, 9) % 999 + 1)
    ]
    for count in range(2, 10):
        folds = deal(Corpus(sentences, False), count).of_sentence
        assert set(np.diff(folds)) <= {0, 1} and (folds[0], folds[-1]) == (0, count - 1)
    small, large = ({one.text for one in sample(sentences, share)} for share in (1 / 8, 1 / 2))
    assert set() < small < large


def test_a_word_list_is_dealt_at_random(tiny_folds, write):
    pairs = write("pairs.tsv", "".join(f"word{n}s\tword{n}\n" for n in range(20)))
    scores = tiny_folds(pairs, curve=True)
    assert (scores["folds_of"], scores["words"], scores["lemma"]) == ("random pairs", 20, 0)
    assert [point["training_words"] for point in scores["curve"]] == [2, 4, 8, 16]


def test_finished_folds_are_not_repeated(tiny_folds, home, monkeypatch):
    real = trainer.train

    def interrupted(job):
        if len(trainer.calls) == 3:
            raise KeyboardInterrupt
        return real(job)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(trainer, "train", interrupted)
        tiny_folds(TRAIN)
    resumed = tiny_folds(TRAIN)
    assert len(trainer.calls) == 5 and not list(home.rglob("*.json"))
    assert resumed == tiny_folds(TRAIN)


def test_a_folder_serves_only_the_same_data_and_settings(tiny_folds, tmp_path):
    def trained(data, **flags):
        trainer.calls.clear()
        tiny_folds(data, output=tmp_path, **flags)
        return len(trainer.calls)

    assert [trained(TRAIN), trained(TRAIN), trained(TRAIN, seeds=2)] == [5, 0, 5]
    assert [trained(DEV), trained(TRAIN, set={"rate": 1}), trained(TRAIN, folds=4)] == [5, 5, 4]
    for path in tmp_path.glob("fold-1-*"):
        path.write_text("{")
    assert trained(TRAIN) == 1


def test_ctrl_c_stops_the_workers_at_once(home):
    process = start("crossvalidate", TRAIN, "--set", "epochs=100000", "--jobs", 2)
    while b"at a time" not in (line := process.stderr.readline()):
        assert line
    time.sleep(0.5)
    process.send_signal(signal.SIGINT)
    # The pipe closes only when the workers have gone too.
    said = process.communicate(timeout=120)[1].decode()
    assert process.returncode == 130 and "repeat the command" in said and "Traceback" not in said


def test_the_rival_learns_from_the_corpus_alone(cli, tiny_config):
    flags = "--config", tiny_config, "--against", tiny_config, "--jobs", 1
    same = json.loads(cli("crossvalidate", DEV, *flags, "--json").out)["against"]["joint"]
    assert (same["difference"], same["p"]) == (0, 1)
    out = cli("crossvalidate", DEV, *flags, "--teacher", "en", "--unlabelled", DEV).out
    assert [line for line in out.splitlines() if line.startswith("lemma ")][-1].endswith("*")
    assert "t-test over folds" in out


def test_the_report_names_a_planted_error_by_its_file_and_line(trials, write, tmp_path):
    right = sentence(("The", "the", "DET"), ("geese", "goose", "NOUN"), ("flew", "fly", "VERB"))
    files = [
        write("a.conllu", right * 30),
        write("b.conllu", right * 2 + right.replace("NOUN", "ADV") + right * 27),
    ]
    page = tmp_path / "report.html"
    lemjoint.crossvalidate(files, folds=2, jobs=1, report=page, curve=True)
    html = page.read_text("utf-8")
    assert 'id="folds"' in html and "right, % by training words" in html
    suspects = html.partition('id="suspect-gold-labels"')[2]
    assert "on 1 of its words" in suspects and "b.conllu</bdi>, line 10" in suspects


def test_a_parent_that_has_seen_the_corpus_draws_a_warning(tmp_path, caplog):
    parent = lemjoint.train(TRAIN, output=tmp_path / "run", set=QUICK)
    lemjoint.crossvalidate(TRAIN, folds=2, parent=parent, jobs=1, set=QUICK)
    assert "too high" in caplog.text


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--folds", 1], "at least 2"),
        (["--seeds", 0], "at least 1"),
        (["--folds", 999], "fewer --folds"),
        (["--against", "defualt"], "the nearest is 'default'"),
        (["--report", DEV], "input"),
        (["-o", DEV], "another folder"),
    ],
)
def test_bad_flags_are_refused(cli, flags, said):
    assert said in cli("crossvalidate", DEV, *flags, status=2).err


@pytest.mark.parametrize("freedom", [1, 2, 4, 9, 200])
def test_students_tails_are_scipys(freedom):
    for t in 0, 0.5, 2.8, 12:
        assert students_tails(t, freedom) == pytest.approx(2 * stats.t.sf(t, freedom), abs=1e-5)


def test_even_folds_give_the_paired_t_test():
    leads = np.array([[310.0], [-120], [450], [280], [90]])
    expected = stats.ttest_1samp(leads[:, 0], 0).pvalue
    assert t_test(leads, np.full((5, 1), 9000)) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("sizes", [[2000] * 5, [5000, 2000, 900, 400, 300], [1000] * 10])
def test_two_equal_configs_differ_one_time_in_twenty(sizes):
    """A seed moves many words at once, which a test over sentences takes for a real difference."""
    random = np.random.default_rng(0)
    words = np.tile(np.array(sizes)[:, None], 2000)
    luck = random.normal(0, 0.3 / np.sqrt(words), (2, *words.shape))
    ours, theirs = random.binomial(words, 0.8 + luck)
    assert 0.035 < (t_test(ours - theirs, words) < 0.05).mean() < 0.065
    better = random.binomial(words, 0.84 + luck[0])
    assert (t_test(better - theirs, words) < 0.05).mean() > 0.9
