"""Whether two systems differ by more than chance, and how exact one system's score is."""

from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from typing import NamedTuple

import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import Row, Sentence, Word
from lemjoint.base.types import Array
from lemjoint.evaluation.scores import (
    MEASURES,
    SEGMENTS,
    UNKNOWN,
    Predictions,
    align_table,
    judge,
)

SIGNIFICANT = 0.05
BY_SENTENCES = "approximate randomization over sentences"
BY_FOLDS = "a paired t-test over folds, each trained with its own seeds"
_CELLS_AT_ONCE = 1 << 21
_STEPS = 2000


class Difference(NamedTuple):
    """One measure of two systems, in percent."""

    model: float
    other: float
    difference: float
    p: float


def compare(
    gold: Sequence[Sentence],
    predicted: Predictions,
    other: Predictions,
    rounds: int = 10_000,
    seed: int = 0,
) -> dict[str, Difference]:
    """Test each key of `score`. For both systems, the unknown words are those of `predicted`."""
    ours = judge(gold, predicted)
    if not len(ours.right):
        return {}
    keys, right, counted = ours.by_sentence()
    other_right = judge(gold, other)._replace(unknown=ours.unknown).by_sentence()[1]
    p_values = randomization_test(right - other_right, rounds, seed).tolist()
    totals = (table.sum(axis=0).tolist() for table in (right, other_right, counted))
    differences = {}
    for key, a, b, words, p in zip(keys, *totals, p_values, strict=True):
        model, other_model, lead = (round(100 * count / words, 2) for count in (a, b, a - b))
        differences[key] = Difference(model, other_model, lead, p)
    return differences


def randomization_test(leads: Array, rounds: int = 10_000, seed: int = 0) -> Array:
    """Two-sided p-values, (measures,), from one system's lead in right words (sentences, measures).

    Each round swaps the systems' outputs on a random half of the sentences, which negates those
    leads. The observed assignment counts as one more round, so p is never 0.
    """
    leads = leads[leads.any(axis=1)].astype(np.float64)
    # Leads need not be whole, and a tie must not hang on their rounding.
    observed = np.abs(leads.sum(axis=0)) - 1e-9
    random = np.random.default_rng(seed)
    as_extreme = np.zeros(leads.shape[1])
    for size in _batches(rounds, len(leads)):
        signs = 1 - 2 * random.integers(2, size=(size, len(leads)), dtype=np.int8)
        as_extreme += (np.abs(signs @ leads) >= observed).sum(axis=0)
    return (as_extreme + 1) / (rounds + 1)


def t_test(leads: Array, words: Array) -> Array:
    """Two-sided p-values, (measures,), from a config's lead in right words (folds, measures).

    A fold's lead holds the luck of its seeds as well as that of its text, so the spread between
    folds allows for both. A fold counts by its `words`, which have the same shape.
    """
    total, freedom = words.sum(axis=0), (words > 0).sum(axis=0) - 1
    mean = leads.sum(axis=0) / total
    scatter = ((leads - mean * words) ** 2 / words.clip(1)).sum(axis=0) / freedom.clip(1)
    # Leads are whole numbers, and a few small ones may agree by chance.
    variance = scatter * total + (freedom + 1) / 4
    ratios = np.abs(mean) * total / np.sqrt(variance)
    return np.array([students_tails(*pair) for pair in zip(ratios, freedom, strict=True)])


def students_tails(t: float, freedom: int) -> float:
    """P(|T| > t). With T = sqrt(freedom) * tan(angle), the density is cos(angle)^(freedom - 1)."""
    if freedom < 1:
        return 1.0

    def area(start: float) -> float:
        width = (np.pi / 2 - start) / _STEPS
        return width * (np.cos(start + width * (np.arange(_STEPS) + 0.5)) ** (freedom - 1)).sum()

    return float(area(np.arctan(t / np.sqrt(freedom))) / area(0))


def confidence_intervals(
    gold: Sequence[Sentence], predicted: Predictions
) -> dict[str, tuple[float, float]]:
    """A 95% interval for each measure of `score`.

    Errors cluster in sentences, so this is Wilson's interval for as many independent words as
    would vary as much as the sentences do.
    """
    verdicts = judge(gold, predicted)
    if not len(verdicts.right):
        return {}
    keys, right, counted = verdicts.by_sentence()
    words = counted.sum(axis=0)
    share = right.sum(axis=0) / words
    independent = share * (1 - share) / words
    clustered = np.maximum(((right - share * counted) ** 2).sum(axis=0) / words**2, independent)
    size = words * np.divide(independent, clustered, out=np.ones(len(keys)), where=clustered > 0)
    pull = 1.96**2 / size
    centre = 100 * (share + pull / 2) / (1 + pull)
    margin = 100 * np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    low, high = np.clip([centre - margin, centre + margin], 0, 100).tolist()
    return dict(zip(keys, zip(low, high, strict=True), strict=True))


def _batches(rounds: int, width: int) -> Iterator[int]:
    step = max(1, _CELLS_AT_ONCE // max(1, width))
    return (min(step, rounds - done) for done in range(0, rounds, step))


def as_predictions(
    gold: Sequence[Sentence], theirs: Sequence[Sentence], path: str | PathLike[str]
) -> list[list[Word]]:
    """Another tool's output, read from `path`, in the gold's sentences. Its words must be equal."""
    remedy = "run the other tool on the gold file's own words, or add --raw"
    rows = (row for sentence in theirs for row in sentence.words)
    predictions: list[list[Word]] = []
    for sentence in gold:
        predictions.append([])
        for wanted in sentence.words:
            row = next(rows, None)
            expected = f"line {wanted.line} of the gold file has {wanted.form!r}"
            if row is None:
                raise LemjointError(f"the predictions end where {expected}; {remedy}", path)
            if row.form != wanted.form:
                raise LemjointError(f"found {row.form!r}, but {expected}; {remedy}", path, row.line)
            predictions[-1].append(as_word(row))
    if extra := next(rows, None):
        message = f"found {extra.form!r} after the gold file's last word; {remedy}"
        raise LemjointError(message, path, extra.line)
    return predictions


def as_word(row: Row) -> Word:
    return Word(row.form, row.lemma or "_", row.upos or "_", row.xpos or "_", row.feats or "_")


def format_comparison(
    differences: Mapping[str, Difference],
    measures: Sequence[str] = MEASURES,
    test: str = BY_SENTENCES,
) -> str:
    rows = [["", "model", "other", "difference", "p", ""]]
    for key in (prefix + name for prefix in ("", UNKNOWN) for name in (*SEGMENTS, *measures)):
        if key in differences:
            model, other, lead, p = differences[key]
            mark = "*" if p < SIGNIFICANT else ""
            rows.append([key, f"{model:.2f}", f"{other:.2f}", f"{lead:+.2f}", f"{p:.4f}", mark])
    return f"{align_table(rows)}\n* p < {SIGNIFICANT}, by {test}"
