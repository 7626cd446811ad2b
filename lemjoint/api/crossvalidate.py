"""`crossvalidate`: scores on all of a corpus, each part tagged by a model of the others."""

import hashlib
import logging
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean
from typing import Any

import msgspec

from lemjoint.api.arguments import checked, wrong
from lemjoint.api.evaluate import corpora_of, files_behind
from lemjoint.api.model import Model
from lemjoint.api.preparation import plain_config, plain_plan, prepare
from lemjoint.base.casing import scorer_fold
from lemjoint.base.cores import usable_cores
from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source
from lemjoint.corpus.annotated import Corpus, Data, items_of, name_of
from lemjoint.corpus.choices import Choices, Names
from lemjoint.evaluation.folds import Tally, tally
from lemjoint.evaluation.scores import scorable_columns, score
from lemjoint.evaluation.significance import Difference
from lemjoint.evaluation.summary import summarize
from lemjoint.store.atomic import refuse_overwriting, write_atomically
from lemjoint.store.home import home
from lemjoint.store.lock import locked
from lemjoint.training.crossvalidation import Experiment, Outcome, Round
from lemjoint.training.fitting import Plan
from lemjoint.training.held_out import deal
from lemjoint.training.others import corpora_in

_log = logging.getLogger("lemjoint")

_SHARES = (1 / 8, 1 / 4, 1 / 2)
# Each job holds a copy of the data and of torch.
_MOST_JOBS = 8
# A parent that knows this share of a corpus's forms has hardly learned them elsewhere.
_SEEN, _TELLING_FORMS = 0.99, 100


@checked
def crossvalidate(
    data: Data,
    *,
    folds: int = 5,
    seeds: int = 1,
    against: Source | None = None,
    report: Source | None = None,
    curve: bool = False,
    jobs: int | None = None,
    output: Source | None = None,
    dev: Data | None = None,
    config: Source = "default",
    set: Mapping[str, Any] | None = None,
    lexicons: Source | Iterable[Source] | None = None,
    device: str = "auto",
    seed: int = 0,
    teacher: Model | Source | None = None,
    unlabelled: Source | None = None,
    input: str = "auto",
    format: str | None = None,
    encoding: str | None = None,
    also: Data | Iterable[Data] | None = None,
    parent: Model | Source | None = None,
    columns: Names = None,
    text_column: str | None = None,
    skip: Names = None,
) -> dict[str, Any]:
    """Score each part of the data by a model of the other parts, and return the scores.

    They are those of `evaluate` over all folds and seeds, with their "spread" and the "runs".
    `against` is a config to compare with, trained on `data` and `dev` alone. `report` names an HTML
    page to write, and `curve` adds the scores with less training data. `output` is a folder that
    keeps each fold's predictions. With it or without, an interrupted call goes on where it was. The
    other keywords are those of `train`.
    """
    if folds < 2 or seeds < 1:
        raise LemjointError("--folds must be at least 2, and --seeds at least 1")
    if not isinstance(against, str | os.PathLike | None):
        raise wrong("against", against, "a config's name or path")
    rival, data = None if against is None else plain_config(against), items_of(data)
    if report is not None:
        read = [data, dev, *corpora_in(also), lexicons, unlabelled]
        refuse_overwriting(report, files_behind([*read, config, against, parent, teacher]))
    plan = prepare(
        data,
        Choices.of(format, encoding, columns, text_column, None, skip),
        dev=dev,
        config=config,
        set=set,
        lexicons=lexicons,
        device=device,
        seed=seed,
        teacher=teacher,
        unlabelled=unlabelled,
        input=input,
        also=also,
        parent=parent,
    )
    _warn_if_seen(plan)
    corpus, plans = plan.corpus, [plan, plain_plan(rival, plan, device)] if rival else [plan]
    cut = deal(corpus, folds)
    _log.info("Cut into %d folds of %s.", folds, cut.made_of)
    if rival:
        _log.info("The other config, %s, learns from this corpus alone.", rival.name)
    rounds = [Round(number, seed) for number in range(len(plans)) for seed in range(seeds)]
    rounds += [Round(0, 0, share) for share in _SHARES] * curve
    with _folder(output, plan) as folder:
        experiment = Experiment(plans, cut.of_sentence, folder)
        found = experiment.run(rounds, jobs or _usual_jobs(plans))
        ours, theirs = found[:seeds], found[seeds : seeds * len(plans)]
        counts = tally(corpus.sentences, [one.predicted for one in ours], cut.of_sentence)
        scores = _summary(corpus, ours, counts)
        scores |= {"folds": folds, "seeds": seeds, "folds_of": cut.made_of}
        scores["runs"] = [
            {"fold": fold + 1, "seed": experiment.seed_of((way, fold))}
            | {key: x for key, x in counts.of_run(way.seed, fold).items() if key in scores}
            for way in rounds[:seeds]
            for fold in range(folds)
        ]
        if theirs:
            other = tally(corpus.sentences, [x.predicted for x in theirs], cut.of_sentence, counts)
            differences = counts.against(other).items()
            scores["against"] = {key: one._asdict() for key, one in differences if key in scores}
        if curve:
            steps = [*found[-len(_SHARES) :], ours[0]]
            scores["curve"] = [_point(corpus, one, scores["measures"]) for one in steps]
        if report is not None:
            write_atomically(report, _page(plan, name_of(data), ours[0], scores).encode())
    return scores


def _warn_if_seen(plan: Plan) -> None:
    if plan.parent and not plan.job.others and len(plan.forms) >= _TELLING_FORMS:
        known = sum(scorer_fold(form) in plan.other_forms for form in plan.forms)
        if known >= _SEEN * len(plan.forms):
            cause = "The --from model knows nearly every word of this corpus"
            _log.warning("%s. If it was trained on it, these scores are too high.", cause)


def _usual_jobs(plans: Sequence[Plan]) -> int:
    """An encoder or a GPU keeps the machine busy by itself."""
    is_heavy = any(x.job.device != "cpu" or x.config.values.get("encoder") for x in plans)
    return 1 if is_heavy else min(usable_cores(), _MOST_JOBS)


@contextmanager
def _folder(output: Source | None, plan: Plan) -> Iterator[Path]:
    """The user's, or else one in lemjoint's own folder that lasts until the work is done."""
    digest = hashlib.sha256(msgspec.json.encode(plan.header)).hexdigest()[:16]
    folder = home() / "folds" / digest if output is None else Path(output)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"cannot be made: {error.strerror}"
        raise LemjointError(f"{cause}; name another folder by -o", folder) from None
    with locked(folder):
        yield folder
    if output is None:
        shutil.rmtree(folder, ignore_errors=True)


def _summary(corpus: Corpus, seeds: Sequence[Outcome], counts: Tally) -> dict[str, Any]:
    each = [
        summarize(counts.scores(), corpus, one.columns, (corpus.sentences, one.predicted))
        for one in seeds
    ]
    scores: dict[str, Any] = each[0] | {"ece": round(fmean(one["ece"] for one in each), 2)}
    for title, rows in scores.get("tables", {}).items():
        for name in rows.keys() - {"words"}:
            rows[name] = round(fmean(one["tables"][title][name] for one in each), 2)
    return scores | {"spread": {key: x for key, x in counts.spread().items() if key in scores}}


def _point(corpus: Corpus, outcome: Outcome, measures: list[str]) -> dict[str, float]:
    scores = score(corpus.sentences, outcome.predicted)
    return {"training_words": outcome.training_words} | {key: scores[key] for key in measures}


def _page(plan: Plan, name: str, first: Outcome, scores: Mapping[str, Any]) -> str:
    from lemjoint.evaluation.report.page import render_report

    gold = plan.corpus.sentences
    return render_report(
        gold,
        first.predicted,
        model_name=plan.config.name,
        gold_name=name,
        columns=scorable_columns(first.columns, gold),
        differences={key: Difference(**x) for key, x in scores.get("against", {}).items()},
        tables=scores.get("tables"),
        corpora=corpora_of(plan.header),
        summary=scores,
    )
