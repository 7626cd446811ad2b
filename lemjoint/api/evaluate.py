"""`evaluate`: a model's scores on gold data, a comparison, and the report."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from lemjoint.api.arguments import checked
from lemjoint.api.model import Model, analyser_of
from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import Sentence
from lemjoint.base.types import Source
from lemjoint.corpus.annotated import Corpus, Data, read_annotated
from lemjoint.corpus.choices import Choices, Names
from lemjoint.corpus.folders import walk
from lemjoint.corpus.textio import display_name
from lemjoint.corpus.ud.catalogue import look_up
from lemjoint.evaluation.raw import Output, compare_f1, match
from lemjoint.evaluation.scores import Predictions, scorable_columns, score
from lemjoint.evaluation.significance import Difference, as_predictions, as_word, compare
from lemjoint.evaluation.summary import summarize
from lemjoint.store.atomic import refuse_overwriting, write_atomically
from lemjoint.store.folder import holds_model, read_metrics
from lemjoint.store.home import named_model
from lemjoint.store.model_file import CorpusFacts, Header, ParentFacts
from lemjoint.store.treebanks import treebank_at
from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.predictions import mark_known, predict, predict_from_text, scored_columns
from lemjoint.tokenizer.gold import raw_text
from lemjoint.training.splits import SplitReader

_log = logging.getLogger("lemjoint")


class _Scored(NamedTuple):
    scores: Mapping[str, float]
    # The gold words that have a prediction: from raw text, those that the tokenizer found.
    gold: Sequence[Sentence]
    predicted: Predictions
    differences: dict[str, Difference] | None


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
    raw: bool = False,
) -> dict[str, Any]:
    """Score a model on annotated data, and return what `lemjoint evaluate --json` prints.

    The scores are percentages, of all words and, under "unk_" keys, of those that the model was not
    trained on. "measures" lists the scores that mean something for this model and data, and
    "tables" holds any further figures.

    - `gold` is data as `train` takes it. `ud:NAME` or a treebank's folder means its test split.
    - `against` is another model, or any tool's predictions. It adds differences and p-values under
      "against".
    - `report` names an HTML page to write.
    - With `raw`, the model finds the sentences and words in the gold's text, and scores are F1.
    - `columns` names the columns of a table or a vertical file, and `skip` the elements of XML to
      leave out.
    """
    analyser = analyser_of(model)
    if report is not None:
        refuse_overwriting(report, [*files_behind([gold, against]), analyser.name])
    choices = Choices.of(format, encoding, columns, skip=skip)
    choices = choices._replace(labels=analyser.runtime.labels)
    corpus = SplitReader(choices).for_scoring(gold, "test")
    filled = scored_columns(analyser, corpus)
    scorable = scorable_columns(filled, corpus.sentences)
    if thin := [column.upper() for column in filled if column not in scorable]:
        _log.info("Not scored, as the gold data has next to none: %s.", ", ".join(thin))
    other = None if against is None else _other(against, choices)
    found = (_from_text if raw else _from_words)(analyser, corpus, other)
    sentences, predicted, differences = found.gold, found.predicted, found.differences
    scores = summarize(found.scores, corpus, filled, (sentences, predicted))
    if tables := scores.get("tables", {}) | analyser.runtime.diagnose(corpus.sentences):
        scores["tables"] = tables
    if differences is not None:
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
            corpora=corpora_of(analyser.file.header),
            summary=scores,
        )
        write_atomically(report, page.encode(errors="replace"))
    return scores


def files_behind(items: Iterable[Any]) -> Iterator[Source]:
    """All that these arguments may have read from disk."""
    for item in items:
        if isinstance(item, list | tuple):
            yield from files_behind(x for x in item if isinstance(x, str | os.PathLike))
        elif isinstance(item, str | os.PathLike):
            yield from walk(item)
            if treebank := treebank_at(item):
                yield from (treebank.folder / name for name in treebank.file_names)


def corpora_of(header: Header) -> list[tuple[str, str, int, str]]:
    roles = ["Main corpus", *["Other corpus"] * len(header.corpora)]
    listed: list[tuple[str, CorpusFacts | ParentFacts]] = [
        *zip(roles, header.corpora, strict=False)
    ]
    listed += [("Parent model", header.parent)] if header.parent else []
    return [(role, one.name, one.words, one.licence) for role, one in listed]


def _from_words(analyser: Analyser, corpus: Corpus, other: Analyser | Output | None) -> _Scored:
    gold, predicted, differences = corpus.sentences, predict(analyser, corpus), None
    if isinstance(other, Analyser):
        differences = compare(gold, predicted, predict(other, corpus))
    elif other:
        differences = compare(gold, predicted, as_predictions(gold, other.sentences, other.name))
    return _Scored(score(gold, predicted), gold, predicted, differences)


def _from_text(analyser: Analyser, corpus: Corpus, other: Analyser | Output | None) -> _Scored:
    if corpus.is_list:
        raise LemjointError("--raw needs running text, and the gold data is a list; leave it out")
    gold, text, differences = corpus.sentences, raw_text(corpus.sentences), None
    if not any(one.text or not all(row.space_after for row in one.words) for one in gold):
        _log.warning("The gold data does not record its spacing, so the text gets the usual one.")
    known = analyser.knows([row.form for sentence in gold for row in sentence.words])
    ours = match(gold, known, predict_from_text(analyser, text))
    if other:
        theirs = predict_from_text(other, text) if isinstance(other, Analyser) else other
        mark_known(analyser, theirs.words)
        differences = compare_f1(ours, match(gold, known, theirs))
    counts = {"words": len(known)} | ({"unk_words": known.count(False)} if not all(known) else {})
    return _Scored(counts | ours.scores(), ours.gold, ours.predicted, differences)


def _other(against: Model | Data, choices: Choices) -> Analyser | Output:
    name = "<TokenLists>"
    if isinstance(against, Model):
        return analyser_of(against)
    if isinstance(against, str | os.PathLike):
        name = display_name(against)
        is_named = isinstance(against, str) and (named_model(against) or look_up(against))
        if (
            holds_model(against)
            or os.path.isdir(against)
            or (is_named and not os.path.exists(against))
        ):
            return analyser_of(against)
    theirs = read_annotated(against, "compare", choices._replace(format=None, is_side=True))
    return Output(name, theirs.sentences, [list(map(as_word, x.words)) for x in theirs.sentences])
