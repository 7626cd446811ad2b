"""`evaluate`: a model's scores on gold data, a comparison, and the report."""

import logging
import os
from pathlib import Path
from typing import Any

from lemjoint.api.arguments import checked
from lemjoint.api.model import Model, analyser_of
from lemjoint.base.sentence import Word
from lemjoint.base.types import Source
from lemjoint.corpus.annotated import Corpus, Data, read_annotated
from lemjoint.corpus.choices import Choices, Names
from lemjoint.corpus.folders import walk
from lemjoint.corpus.textio import display_name
from lemjoint.corpus.ud.catalogue import look_up
from lemjoint.evaluation.calibration import expected_calibration_error
from lemjoint.evaluation.scores import (
    lemmatized_table,
    measures_of,
    only_scores_of,
    scorable_columns,
    score,
    without_unannotated,
)
from lemjoint.evaluation.significance import as_predictions, compare
from lemjoint.store.atomic import refuse_overwriting, write_atomically
from lemjoint.store.folder import holds_model, read_metrics
from lemjoint.store.home import named_model
from lemjoint.store.model_file import CorpusFacts, Header, ParentFacts
from lemjoint.store.treebanks import treebank_at
from lemjoint.tagging.predictions import predict, scored_columns
from lemjoint.training.splits import SplitReader

_log = logging.getLogger("lemjoint")


@checked
def evaluate(
    model: Model | Source,
    gold: Data,
    *,
    against: Model | Data | None = None,
    report: Source | None = None,
    format: str | None = None,
    encoding: str | None = None,
    columns: Names = None,
    skip: Names = None,
) -> dict[str, Any]:
    """Accuracy in percent, on all words and (unk_*) on those that the model was not trained on.

    `gold` may be `ud:NAME` or a treebank's folder, for its test split. `columns` says what those
    of a table or a vertical file hold, and `skip` names elements of XML to leave out.
    `against` is another model, or any tool's predictions; it adds differences and p-values under
    "against". `report` names an HTML page to write. Further figures are under "tables".
    "measures" lists the scores that mean something for this model and data.
    """
    analyser = analyser_of(model)
    if report is not None:
        paths = [item for item in (gold, against) if isinstance(item, str | os.PathLike)]
        if treebank := treebank_at(gold):
            paths += [treebank.folder / name for name in treebank.file_names]
        refuse_overwriting(
            report, [*(file for path in paths for file in walk(path)), analyser.name]
        )
    choices = Choices.of(format, encoding, columns, skip=skip)
    choices = choices._replace(labels=analyser.runtime.labels)
    corpus = SplitReader(choices).for_scoring(gold, "test")
    sentences, filled = corpus.sentences, scored_columns(analyser, corpus)
    predicted = predict(analyser, corpus)
    scores: dict[str, Any] = without_unannotated(score(sentences, predicted), filled, sentences)
    measures, scorable = measures_of(filled, sentences), scorable_columns(filled, sentences)
    if thin := [column.upper() for column in filled if column not in scorable]:
        _log.info("Not scored, as the gold data has next to none: %s.", ", ".join(thin))
    if corpus.is_list:
        scores = only_scores_of(scores, measures)
    scores["ece"] = expected_calibration_error(sentences, predicted, scorable or filled)
    scores["columns"], scores["measures"] = filled, measures
    tables = lemmatized_table(sentences, predicted, measures) | analyser.runtime.diagnose(sentences)
    if tables:
        scores["tables"] = tables
    differences = None
    if against is not None:
        differences = compare(sentences, predicted, _other(against, corpus, choices))
        scores["against"] = {key: d._asdict() for key, d in differences.items() if key in scores}
    if report is not None:
        from lemjoint.evaluation.report.page import render_report

        page = render_report(
            sentences,
            predicted,
            model_name=analyser.name,
            gold_name=display_name(gold)
            if isinstance(gold, str | os.PathLike)
            else "the gold data",
            columns=scorable,
            epochs=read_metrics(Path(analyser.name)),
            differences=differences,
            tables=tables,
            corpora=_corpora(analyser.file.header),
        )
        write_atomically(report, page.encode(errors="replace"))
    return scores


def _corpora(header: Header) -> list[tuple[str, str, int, str]]:
    roles = ["Main corpus", *["Other corpus"] * len(header.corpora)]
    listed: list[tuple[str, CorpusFacts | ParentFacts]] = [
        *zip(roles, header.corpora, strict=False)
    ]
    listed += [("Parent model", header.parent)] if header.parent else []
    return [(role, one.name, one.words, one.licence) for role, one in listed]


def _other(against: Model | Data, gold: Corpus, choices: Choices) -> list[list[Word]]:
    name = "<TokenLists>"
    if isinstance(against, Model):
        return predict(analyser_of(against), gold)
    if isinstance(against, str | os.PathLike):
        name = display_name(against)
        is_named = isinstance(against, str) and (named_model(against) or look_up(against))
        if (
            holds_model(against)
            or os.path.isdir(against)
            or (is_named and not os.path.exists(against))
        ):
            return predict(analyser_of(against), gold)
    theirs = read_annotated(against, "compare", choices._replace(format=None, is_side=True))
    return as_predictions(gold.sentences, theirs.sentences, name)
