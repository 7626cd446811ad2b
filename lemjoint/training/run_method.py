"""The steps around a method's trainer: read, summarise, fit, score, export."""

import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from lemjoint import __version__
from lemjoint.annotated import Data, read_annotated
from lemjoint.config import resolve
from lemjoint.corpus import tokenizer
from lemjoint.corpus.formats import Corpus
from lemjoint.corpus.textio import Source
from lemjoint.errors import LemjointError
from lemjoint.methods import METHODS
from lemjoint.model import Model, analyser_of, load
from lemjoint.protocol import Job, Journal
from lemjoint.scoring import own_scores
from lemjoint.store import folder
from lemjoint.store.known import pack_forms
from lemjoint.store.model_data import ModelData
from lemjoint.store.model_file import Header, ModelFile
from lemjoint.store.run import Run
from lemjoint.tagging.analyser import Analyser
from lemjoint.training.device import choose_device
from lemjoint.training.held_out import FEWEST_SENTENCES, split_tenth
from lemjoint.training.silver import teach
from lemjoint.training.survey import survey

_log = logging.getLogger("lemjoint")


def train(
    data: Data,
    *,
    output: Source,
    dev: Data | None = None,
    config: Source = "default",
    set: Mapping[str, Any] | None = None,
    device: str = "auto",
    seed: int = 0,
    resume: bool = False,
    teacher: Model | Source | None = None,
    unlabelled: Source | None = None,
    input: str = "auto",
    format: str | None = None,
    encoding: str | None = None,
) -> Model:
    """Train into the folder `output`, and return the exported model.

    `data` and `dev` are each a path, several paths or several `conllu.TokenList`s. `set` overrides
    keys of the config. `input` is the kind of `unlabelled`, as in `Model.tag_files`.
    """
    resolved = resolve(config, set)
    method = METHODS[resolved.method]
    if not 0 <= seed < 2**32:
        raise LemjointError(f"--seed must be from 0 to {2**32 - 1}")
    if (teacher is None) != (unlabelled is None):
        raise LemjointError("--teacher and --unlabelled go together: a model, and text for it")
    if teacher is not None and not method.takes_silver:
        raise LemjointError(f"the {resolved.name} config cannot learn from a teacher; use default")
    run = Run(output)
    run.refuse_loss(resume)
    job = Job(resolved.settings, (), seed=seed, device=choose_device(device), scratch=run.scratch)

    corpus = read_annotated(data, "train on", format, encoding)
    dev_corpus = None if dev is None else read_annotated(dev, "score", format, encoding)
    job.train, job.dev = corpus.sentences, dev_corpus.sentences if dev_corpus else ()
    seen = survey(job.train)
    _log.info("Training %s on %s.", resolved.name, seen.summary(corpus.is_list))
    for note in seen.gaps(corpus.is_list):
        _log.info(note)
    if teacher is not None and unlabelled is not None:
        job.silver = teach(analyser_of(teacher), unlabelled, input, encoding)
        _log.info("The teacher tagged %s words.", f"{sum(len(s.words) for s in job.silver):,}")
    header = Header(
        method=resolved.method,
        config=resolved.name,
        settings=resolved.values,
        seed=seed,
        training_data=seen.facts,
        dev_data=survey(job.dev).facts if job.dev else None,
        silver_data=survey(job.silver).facts if job.silver else None,
        made_by=f"lemjoint {__version__}",
    )
    with run.open(header, resolved.to_toml(), resume):
        if run.finished:
            _log.info("This run is already finished.")
        else:
            learned = None if corpus.is_list else tokenizer.learn(job.train)
            frame = ModelFile(header, ModelData(), pack_forms(()), learned)
            _fit(run, job, frame, seen.forms, corpus.is_list, dev_corpus)
    return load(run.folder / folder.MODEL)


def _fit(
    run: Run, job: Job, frame: ModelFile, forms: Iterable[str], is_list: bool, dev: Corpus | None
) -> None:
    """`frame` is the model file, but for the method's data and the known forms."""
    method = METHODS[frame.header.method]
    if dev is None and method.learns_from == "list" and len(job.train) >= FEWEST_SENTENCES:
        if run.held_out is None:
            run.keep_held_out(_score_on_tenth(job, frame, is_list))
        selection = "scored on a held-out tenth, then refitted on all the data"
        frame = frame.with_header(dev_scores=run.held_out, selection=selection)
    elif dev is None:
        frame = frame.with_header(selection="fitted on all the data, and not scored")
    else:
        frame = frame.with_header(selection="fitted on the training data, and scored on dev")

    package = _packager(frame, forms)
    run.package_with(package)
    best = package(method.module("trainer").train(replace(job, journal=run)))
    if dev is not None and not best.header.dev_scores:
        best = best.with_header(dev_scores=own_scores(Analyser(best, str(run.folder)), dev))
    run.keep_best(best)
    run.finish(best.compacted())

    _log.info("Chosen model: %s.", best.header.selection.rstrip("."))
    if scores := best.header.dev_scores:
        _log.info("Its scores: %s.", _brief(scores))
    path = run.folder / folder.MODEL
    _log.info("Wrote %s (%.2f MB).", path, path.stat().st_size / 1e6)


def _packager(frame: ModelFile, forms: Iterable[str]) -> Callable[[ModelData], ModelFile]:
    # Millions of forms take many seconds to pack, and some runtimes know theirs without the list.
    packed = cache(lambda: pack_forms(forms))

    def package(data: ModelData) -> ModelFile:
        file = replace(frame, data=data)
        if not data.meta.get("knows_forms"):
            file = replace(file, known=packed())
        # A trainer may say how it chose its model and how well that did.
        told = {key: data.meta[key] for key in ("dev_scores", "selection") if data.meta.get(key)}
        return file if frame.header.dev_scores else file.with_header(**told)

    return package


def _score_on_tenth(job: Job, frame: ModelFile, is_list: bool) -> dict[str, float]:
    kept, held = split_tenth(job.train, job.seed)
    _log.info("There is no dev file: fitting on nine tenths, to score on the other tenth.")
    trainer = METHODS[frame.header.method].module("trainer")
    data = trainer.train(replace(job, train=kept, journal=Journal()))
    forms = (row.form for sentence in kept for row in sentence.words)
    fitted = Analyser(_packager(frame, forms)(data), "the held-out model")
    scores = own_scores(fitted, Corpus(held, is_list))
    _log.info("Held-out scores: %s. Refitting on all the data.", _brief(scores))
    return scores


def _brief(scores: Mapping[str, float]) -> str:
    shown = ("upos", "tag", "lemma", "lemma_ci", "joint")
    return ", ".join(f"{key} {scores[key]:.2f}" for key in shown if key in scores)
