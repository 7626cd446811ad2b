"""The steps around a method's trainer: fit, score, package, export."""

import logging
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import NamedTuple

from lemjoint.base.model_data import ModelData
from lemjoint.corpus.annotated import Corpus
from lemjoint.corpus.annotation import glosses, written_features
from lemjoint.lexicons.sources import spelt_words
from lemjoint.methods.config import Config
from lemjoint.methods.protocol import WRITTEN_FEATS, Job
from lemjoint.methods.table import METHODS, compacted
from lemjoint.store import folder
from lemjoint.store.known import pack_forms
from lemjoint.store.model_file import Header, ModelFile
from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.predictions import own_scores
from lemjoint.tokenizer.learning import learn
from lemjoint.training.held_out import FEWEST_SENTENCES, split_tenth
from lemjoint.training.parent import own_files
from lemjoint.training.run import Run

_log = logging.getLogger("lemjoint")

_GLOSSES = "This model's lemmas may be glosses: in its training data, many are unlike their forms."


class Plan(NamedTuple):
    """A training, with all its data read."""

    config: Config
    job: Job
    header: Header
    corpus: Corpus
    dev: Corpus | None
    parent: ModelFile | None
    # Those of the main corpus; and those of the other corpora and the parent.
    forms: Set[str]
    other_forms: Set[str]


def fit(run: Run, plan: Plan) -> None:
    job, dev = replace(plan.job, scratch=run.scratch), plan.dev
    method = METHODS[plan.header.method]
    # The model file, but for the method's data, the known forms and the tokenizer.
    frame = ModelFile(plan.header, ModelData(), pack_forms(()), None)
    if unlike := glosses(job.train):
        examples = ", ".join(f"{form} → {lemma}" for form, lemma in unlike[:3])
        _log.warning("Many lemmas are unlike their forms (%s). They may be glosses.", examples)
        frame = frame.with_header(caveats=[_GLOSSES])
    if dev is None and method.learns_from == "list" and len(job.train) >= FEWEST_SENTENCES:
        if run.held_out is None:
            run.keep_held_out(_score_on_tenth(plan))
        selection = "scored on a held-out tenth, then refitted on all the data"
        frame = frame.with_header(dev_scores=run.held_out, selection=selection)
    elif dev is None:
        frame = frame.with_header(selection="fitted on all the data, and not scored")
    else:
        frame = frame.with_header(selection="fitted on the training data, and scored on dev")

    package = _with_tokenizer(plan, _packager(frame, plan.forms | plan.other_forms, _written(plan)))
    run.package_with(package)
    best = package(method.module("trainer").train(replace(job, journal=run)))
    if dev is not None and not best.header.dev_scores:
        best = best.with_header(dev_scores=own_scores(Analyser(best, str(run.folder)), dev))
    run.keep_best(best)
    run.finish(compacted(best))

    _log.info("Chosen model: %s.", best.header.selection.rstrip("."))
    if scores := best.header.dev_scores:
        _log.info("Its scores: %s.", _brief(scores))
    path = run.folder / folder.MODEL
    _log.info("Wrote %s (%.2f MB).", path, path.stat().st_size / 1e6)


def fit_part(plan: Plan, job: Job) -> ModelFile:
    """A model of a part of the main corpus, with no tokenizer, and with no run to keep it."""
    data = METHODS[plan.header.method].module("trainer").train(job)
    forms = chain((row.form for sentence in job.train for row in sentence.words), plan.other_forms)
    return _packager(ModelFile(plan.header, ModelData(), pack_forms(()), None), forms, {})(data)


def _with_tokenizer(
    plan: Plan, package: Callable[[ModelData], ModelFile]
) -> Callable[[ModelData], ModelFile]:
    """It is learned once, with the first model, since that holds the compiled lexicons."""
    learned: list[ModelData | None] = []

    def package_whole(data: ModelData) -> ModelFile:
        if not learned:
            learned.append(_tokenizer(plan, data))
        return replace(package(data), tokenizer=learned[0])

    return package_whole


def _tokenizer(plan: Plan, data: ModelData) -> ModelData | None:
    inherited = plan.parent.tokenizer if plan.parent else None
    if inherited is not None or plan.corpus.is_list:
        return inherited
    job, lexicons = plan.job, own_files(plan.config, plan.parent).get("lexicons", ())
    words = spelt_words(lexicons, job.choices)
    return learn(job.train, job.dev, words, data, job.others)


def _written(plan: Plan) -> dict[str, str]:
    written = {} if plan.corpus.is_list else written_features(plan.job.train)
    # The tags that a parent model has taught stay as they were.
    return written | (plan.parent.data.meta.get(WRITTEN_FEATS, {}) if plan.parent else {})


def _packager(
    frame: ModelFile, forms: Iterable[str], written: dict[str, str]
) -> Callable[[ModelData], ModelFile]:
    # Millions of forms take many seconds to pack, and some runtimes know theirs without the list.
    packed = cache(lambda: pack_forms(forms))

    def package(data: ModelData) -> ModelFile:
        if written:
            data = replace(data, meta=data.meta | {WRITTEN_FEATS: written})
        file = replace(frame, data=data)
        if not data.meta.get("knows_forms"):
            file = replace(file, known=packed())
        # A trainer may say how it chose its model and how well that did.
        told = {key: data.meta[key] for key in ("dev_scores", "selection") if data.meta.get(key)}
        return file if frame.header.dev_scores else file.with_header(**told)

    return package


def _score_on_tenth(plan: Plan) -> dict[str, float]:
    kept, held = split_tenth(plan.job.train, plan.job.seed)
    _log.info("There is no dev file: fitting on nine tenths, to score on the other tenth.")
    fitted = Analyser(fit_part(plan, replace(plan.job, train=kept)), "the held-out model")
    scores = own_scores(fitted, Corpus(held, plan.corpus.is_list))
    _log.info("Held-out scores: %s. Refitting on all the data.", _brief(scores))
    return scores


def _brief(scores: Mapping[str, float]) -> str:
    shown = ("upos", "tag", "lemma", "lemma_ci", "joint")
    return ", ".join(f"{key} {scores[key]:.2f}" for key in shown if key in scores)
