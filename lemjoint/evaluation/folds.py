"""Scores over folds and seeds, where each word is predicted by a model that never saw it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lemjoint.base.sentence import Sentence
from lemjoint.base.types import Array
from lemjoint.evaluation.scores import UNKNOWN, Predictions, judge
from lemjoint.evaluation.significance import Difference, t_test


class Tally(NamedTuple):
    """One config's right words under each key of `score`."""

    keys: list[str]
    right: Array  # (seeds, folds, keys)
    counted: Array  # (folds, keys)
    unknown: Array  # (words,) bool

    def scores(self) -> dict[str, float]:
        """Over all words, in the mean of the seeds."""
        sizes = {"words": len(self.unknown), UNKNOWN + "words": int(self.unknown.sum())}
        return {key: size for key, size in sizes.items() if size} | self._named(self._pooled)

    def spread(self) -> dict[str, dict[str, float | None]]:
        """Standard deviations: of the folds' scores, and of the seeds' scores over all folds."""
        by_fold = 100 * self.right.mean(axis=0) / self.counted.clip(1)
        by_seed = 100 * self.right.sum(axis=1) / self.counted.sum(axis=0)
        return {
            key: {
                "folds": _deviation(by_fold[self.counted[:, at] > 0, at]),
                "seeds": _deviation(by_seed[:, at]),
            }
            for at, key in enumerate(self.keys)
        }

    def of_run(self, seed: int, fold: int) -> dict[str, float]:
        counted = self.counted[fold]
        shares = self._named(100 * self.right[seed, fold] / counted.clip(1))
        return {key: shares[key] for key, count in zip(self.keys, counted, strict=True) if count}

    def against(self, other: "Tally") -> dict[str, Difference]:
        p_values = t_test((self.right - other.right).mean(axis=0), self.counted).tolist()
        figures = (self._pooled, other._pooled, self._pooled - other._pooled)
        ours, theirs, leads = map(self._named, figures)
        return {
            key: Difference(ours[key], theirs[key], leads[key], p)
            for key, p in zip(self.keys, p_values, strict=True)
        }

    @property
    def _pooled(self) -> Array:
        return 100 * self.right.mean(axis=0).sum(axis=0) / self.counted.sum(axis=0)

    def _named(self, figures: Array) -> dict[str, float]:
        return {key: round(x, 2) for key, x in zip(self.keys, figures.tolist(), strict=True)}


def tally(
    gold: Sequence[Sentence], seeds: Sequence[Predictions], folds: Array, like: Tally | None = None
) -> Tally:
    """`folds` has each sentence's. The unknown words are those of `like`, if it is given."""
    right = []
    for predicted in seeds:
        verdicts = judge(gold, predicted)
        verdicts = verdicts._replace(unknown=like.unknown) if like else verdicts
        keys, own, counted = verdicts.by_sentence()
        right.append(_by_fold(own, folds))
    return Tally(keys, np.stack(right), _by_fold(counted, folds), verdicts.unknown)


def _by_fold(table: Array, folds: Array) -> Array:
    sums = np.zeros((folds.max() + 1, table.shape[1]), np.int64)
    np.add.at(sums, folds, table)
    return sums


def _deviation(values: Array) -> float | None:
    return round(float(values.std(ddof=1)), 2) if len(values) > 1 else None
