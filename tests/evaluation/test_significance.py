import itertools

import numpy as np
import pytest

from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import Row, Sentence, Word
from lemjoint.evaluation.significance import (
    as_predictions,
    compare,
    confidence_intervals,
    format_comparison,
)


def gold_of(verdicts):
    return [Sentence([Row("w", "right") for _ in sentence]) for sentence in verdicts]


def system(verdicts):
    """The first word of each sentence is unknown."""
    return [
        [Word("w", "right" if right else "wrong", known=at > 0) for at, right in enumerate(row)]
        for row in verdicts
    ]


def exact_p(first, second):
    """Every way of swapping the two systems' sentences."""
    pairs = [(sum(a), sum(b)) for a, b in zip(first, second, strict=True)]
    gaps = [
        abs(sum(a - b for a, b in assignment))
        for assignment in itertools.product(*((pair, pair[::-1]) for pair in pairs))
    ]
    return np.mean(np.array(gaps) >= gaps[0])


@pytest.mark.parametrize("seed", range(6))
def test_p_values_match_exact_enumeration(seed):
    random = np.random.default_rng(seed)
    lengths = random.integers(1, 9, size=11)
    first, second = ([random.random(n) < skill for n in lengths] for skill in (0.8, 0.6))
    found = compare(gold_of(first), system(first), system(second), rounds=40_000)
    assert found["lemma"].p == pytest.approx(exact_p(first, second), abs=0.01)
    unknown = [[row[:1] for row in rows] for rows in (first, second)]
    assert found["unk_lemma"].p == pytest.approx(exact_p(*unknown), abs=0.01)
    assert found["upos"] == (100, 100, 0, 1)


def test_a_clear_lead_is_marked_and_repeatable():
    first, second = [[True, True]] * 30, [[True, False]] * 30
    found = compare(gold_of(first), system(first), system(second))
    assert found["lemma"] == (100, 50, 50, 1 / 10_001)
    assert found == compare(gold_of(first), system(first), system(second))
    lines = [line.split() for line in format_comparison(found, ["lemma", "lemma_ci"]).splitlines()]
    assert lines[1] == ["lemma", "100.00", "50.00", "+50.00", "0.0001", "*"]
    assert lines[3] == ["unk_lemma", "100.00", "100.00", "+0.00", "1.0000"]


def test_intervals_cover_the_truth_when_errors_cluster():
    random = np.random.default_rng(0)
    covered = 0
    for _ in range(200):
        verdicts = random.random((50, 10)) < random.choice([0.5, 1.0], size=(50, 1))
        low, high = confidence_intervals(gold_of(verdicts), system(verdicts))["lemma"]
        covered += low <= 75 <= high
    assert 180 <= covered < 198


def test_a_perfect_score_has_wilsons_interval():
    verdicts = [[True]] * 10
    found = confidence_intervals(gold_of(verdicts), system(verdicts))
    assert found["lemma"] == pytest.approx((72.25, 100), abs=0.01)


def sentences(*texts):
    lines = itertools.count(1)
    return [Sentence([Row(form, line=next(lines)) for form in text.split()]) for text in texts]


def test_predictions_may_split_sentences_elsewhere():
    predictions = as_predictions(sentences("a b", "c"), sentences("a", "b c"), "p")
    assert predictions == [[Word("a"), Word("b")], [Word("c")]]


@pytest.mark.parametrize(
    ("theirs", "message"),
    [
        ("a x", "p:2: found 'x', but line 2 of the gold file has 'b'"),
        ("a", "p: the predictions end where line 2 of the gold file has 'b'"),
        ("a b c", "p:3: found 'c' after the gold file's last word"),
    ],
)
def test_other_words_are_refused(theirs, message):
    with pytest.raises(LemjointError, match=message):
        as_predictions(sentences("a b"), sentences(theirs), "p")
