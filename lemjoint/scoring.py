"""`evaluate`: a model's predictions for gold data, and what `evaluation` makes of them."""

import os
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from lemjoint.annotated import Data, read_annotated
from lemjoint.corpus.formats import Corpus
from lemjoint.corpus.sentence import Word
from lemjoint.corpus.textio import Source, display_name
from lemjoint.evaluation.calibration import expected_calibration_error
from lemjoint.evaluation.scores import UNKNOWN, measures_of, score
from lemjoint.evaluation.significance import as_predictions, compare
from lemjoint.model import Model, analyser_of
from lemjoint.shipped import shipped
from lemjoint.store.atomic import refuse_overwriting, write_atomically
from lemjoint.store.folder import holds_model, read_metrics
from lemjoint.tagging.analyser import Analyser

_BATCH_SENTENCES = 256


def evaluate(
    model: Model | Source,
    gold: Data,
    *,
    against: Model | Data | None = None,
    report: Source | None = None,
    format: str | None = None,
    encoding: str | None = None,
) -> dict[str, Any]:
    """Accuracy in percent, on all words and (unk_*) on those that the model was not trained on.

    `against` is another model, or any tool's predictions; it adds differences and p-values under
    "against". `report` names an HTML page to write. A method's own tables are under "tables".
    """
    analyser = analyser_of(model)
    if report is not None:
        paths = [item for item in (gold, against) if isinstance(item, str | os.PathLike)]
        refuse_overwriting(report, [*paths, analyser.name])
    corpus = read_annotated(gold, "score", format, encoding)
    sentences, columns = corpus.sentences, scored_columns(analyser, corpus)
    predicted = predict(analyser, corpus)
    scores: dict[str, Any] = score(sentences, predicted)
    if corpus.is_list:
        scores = _only(scores, columns)
    scores["ece"] = expected_calibration_error(sentences, predicted, columns)
    scores["columns"] = columns
    if tables := analyser.runtime.diagnose(sentences):
        scores["tables"] = tables
    differences = None
    if against is not None:
        differences = compare(sentences, predicted, _other(against, corpus, encoding))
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
            columns=columns,
            epochs=read_metrics(Path(analyser.name)),
            differences=differences,
            tables=tables,
        )
        write_atomically(report, page.encode(errors="replace"))
    return scores


def predict(analyser: Analyser, corpus: Corpus) -> list[list[Word]]:
    """A list's words are taken one by one, each with its first lemma."""
    predicted: list[list[Word]] = []
    if corpus.is_list:
        listed = [sentence.words[0].form for sentence in corpus.sentences]
        for form, known in zip(listed, analyser.knows(listed), strict=True):
            lemma, confidence = analyser.lemmatize(form)[0]
            predicted.append([Word(form, lemma, confidence=confidence, known=known)])
        return predicted
    forms = (sentence.forms for sentence in corpus.sentences)
    while batch := list(islice(forms, _BATCH_SENTENCES)):
        predicted += analyser.analyse(batch)
    return predicted


def scored_columns(analyser: Analyser, corpus: Corpus) -> list[str]:
    return ["lemma"] if corpus.is_list else sorted(analyser.runtime.columns)


def own_scores(analyser: Analyser, corpus: Corpus) -> dict[str, float]:
    """The scores of the columns that the model fills."""
    scores = score(corpus.sentences, predict(analyser, corpus))
    return _only(scores, scored_columns(analyser, corpus))


def _only(scores: dict[str, Any], columns: Sequence[str]) -> dict[str, Any]:
    wanted = {"words", *measures_of(columns)}
    return {key: value for key, value in scores.items() if key.removeprefix(UNKNOWN) in wanted}


def _other(against: Model | Data, gold: Corpus, encoding: str | None) -> list[list[Word]]:
    name = "<TokenLists>"
    if isinstance(against, Model):
        return predict(analyser_of(against), gold)
    if isinstance(against, str | os.PathLike):
        name = display_name(against)
        is_shipped = against in shipped("checkpoints", ".lemjoint") and not os.path.isfile(against)
        if is_shipped or os.path.isdir(against) or holds_model(against):
            return predict(analyser_of(against), gold)
    theirs = read_annotated(against, "compare", None, encoding)
    return as_predictions(gold.sentences, theirs.sentences, name)
