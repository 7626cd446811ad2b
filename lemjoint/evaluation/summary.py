"""The figures that `evaluate` and `crossvalidate` give."""

from collections.abc import Mapping, Sequence
from typing import Any

from lemjoint.base.sentence import Sentence
from lemjoint.corpus.annotated import Corpus
from lemjoint.evaluation.calibration import expected_calibration_error
from lemjoint.evaluation.scores import (
    Predictions,
    lemmatized_table,
    measures_of,
    only_scores_of,
    scorable_columns,
    without_unannotated,
)


def summarize(
    scores: Mapping[str, float],
    corpus: Corpus,
    columns: list[str],
    paired: tuple[Sequence[Sentence], Predictions],
) -> dict[str, Any]:
    """Those of the scores that apply to a model of these columns, and what goes with them.

    `paired` are the gold words that have a prediction, and those predictions.
    """
    sentences = corpus.sentences
    summary: dict[str, Any] = without_unannotated(scores, columns, sentences)
    measures, scorable = measures_of(columns, sentences), scorable_columns(columns, sentences)
    if corpus.is_list:
        summary = only_scores_of(summary, measures)
    summary["ece"] = expected_calibration_error(*paired, scorable or columns)
    summary["columns"], summary["measures"] = columns, measures
    if tables := lemmatized_table(*paired, measures):
        summary["tables"] = tables
    return summary
