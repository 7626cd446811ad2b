import json
import random
import subprocess
import sys

import pytest

from lemjoint.base.casing import scorer_fold
from lemjoint.base.sentence import Row, Sentence, Word
from lemjoint.corpus.conllu import read_sentences
from lemjoint.evaluation.calibration import expected_calibration_error, reliability
from lemjoint.evaluation.scores import format_scores, score
from lemjoint.evaluation.significance import as_predictions


@pytest.mark.parametrize(
    ("row", "word", "wrong"),
    [
        (Row("a", "a", "X", None, ""), Word("a", "a", "X"), set()),
        (Row("a", None, "X"), Word("a", "anything", "X"), set()),
        (Row("a", "İz", "X"), Word("a", "iz", "X"), {"lemma"}),
        (Row("a", "a", "X"), Word("a", "b", "X"), {"lemma", "lemma_ci", "joint"}),
        (Row("a", "a", "X", "x"), Word("a", "a", "X", "y"), {"xpos"}),
        (Row("a", "a", "X"), Word("a", "a", "Y"), {"upos", "tag", "joint"}),
        (Row("a", feats="A=1|B=2"), Word("a", feats="B=2|A=1"), set()),
        (Row("a", feats="Typo=Yes"), Word("a"), {"feats", "tag", "joint"}),
        (Row("a", feats="Case=Gen"), Word("a"), {"feats", "ufeats", "tag", "joint"}),
    ],
)
def test_each_measure_sees_its_own_errors(row, word, wrong):
    scores = score([Sentence([row])], [[word]])
    assert {key for key, value in scores.items() if value == 0} == wrong


def test_a_list_is_scored_pair_by_pair():
    pairs = [("saw", "see"), ("saw", "saw"), ("geese", "goose")]
    gold = [Sentence([Row(*pair)]) for pair in pairs]
    predicted = [[Word("saw", "see")], [Word("saw", "see")], [Word("geese", "Goose", known=False)]]
    assert format_scores(score(gold, predicted), ["lemma", "lemma_ci"]).splitlines() == [
        "            all  unknown",
        "words         3        1",
        "lemma     33.33     0.00",
        "lemma_ci  66.67   100.00",
    ]


def test_no_words():
    assert score([], []) == {"words": 0}
    assert expected_calibration_error([], []) == 0


@pytest.mark.parametrize("language", ["tr", "ar"])
def test_values_equal_the_independent_scorer(shared, tmp_path, language):
    gold_path, train_path = (shared / f"data/ud/{language}/{n}.conllu" for n in ("test", "dev"))
    lines = [line.split("\t") for line in gold_path.read_text("utf-8").split("\n")]
    rows = [line for line in lines if line[0].isdigit()]
    dice = random.Random(0)
    for row in rows:
        for column in 2, 3, 5:
            row[column] = dice.choice([row[column]] * 6 + [dice.choice(rows)[column]])
        row[2] = dice.choice([row[2]] * 6 + [row[2].upper()])
    spoiled = tmp_path / "spoiled.conllu"
    spoiled.write_text("\n".join(map("\t".join, lines)), "utf-8")
    command = [sys.executable, shared / "score.py", gold_path, spoiled, train_path]
    expected = json.loads(subprocess.check_output(command))

    gold = list(read_sentences(gold_path))
    predicted = as_predictions(gold, list(read_sentences(spoiled)), spoiled)
    known = {scorer_fold(form) for s in read_sentences(train_path) for form in s.forms}
    for word in (word for words in predicted for word in words):
        word.known = scorer_fold(word.form) in known
    scores = score(gold, predicted)
    assert 30 < expected["unk_joint"] < 90
    assert {key: scores[key] for key in expected} == expected


def test_calibration_error_weighs_bins_by_their_words():
    # Four words at 0.95 of which three are right, and one at 0.25 that is right.
    cases = [(0.9, "a"), (1.0, "a"), (0.95, "a"), (0.95, "b"), (0.25, "a")]
    gold = [Sentence([Row("a", "a", "X") for _ in cases])]
    predicted = [[Word("a", lemma, "X", confidence=sure) for sure, lemma in cases]]
    assert reliability(gold, predicted) == [(1, 25, 100), pytest.approx((4, 95, 75))]
    assert expected_calibration_error(gold, predicted) == (4 * 20 + 75) / 5
    assert expected_calibration_error(gold, predicted, {"upos"}) == (4 * 5 + 75) / 5
