"""What `train` and `crossvalidate` do first: check the options, and read all the data."""

import logging
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import msgspec

from lemjoint import __version__
from lemjoint.api.model import Model, analyser_of
from lemjoint.base.errors import LemjointError
from lemjoint.base.sentence import COLUMNS
from lemjoint.base.types import Source
from lemjoint.corpus.annotated import Data, items_of
from lemjoint.corpus.choices import Choices, named
from lemjoint.methods.config import Config, newer_keys, resolve
from lemjoint.methods.devices import training_device
from lemjoint.methods.protocol import Job
from lemjoint.methods.side_files import side_digests
from lemjoint.methods.table import METHODS, require_torch
from lemjoint.store.folder import find_model
from lemjoint.store.model_file import Header
from lemjoint.tagging.analyser import Analyser
from lemjoint.training.fitting import Plan
from lemjoint.training.others import corpora_in, read_others, sentences_to_test, takes_others
from lemjoint.training.parent import inherited_settings, own_files
from lemjoint.training.provenance import attribution, corpus_facts, parent_facts
from lemjoint.training.run import Run
from lemjoint.training.silver import teach
from lemjoint.training.splits import SplitReader
from lemjoint.training.survey import survey

_log = logging.getLogger("lemjoint")

# Config keys whose shipped value has not been the same in every release.
_CHANGED_DEFAULTS = ("revision", "margin")


def prepare(
    data: Data,
    choices: Choices,
    *,
    config: Source,
    device: str,
    seed: int,
    input: str,
    dev: Data | None = None,
    set: Mapping[str, Any] | None = None,
    lexicons: Source | Iterable[Source] | None = None,
    teacher: Model | Source | None = None,
    unlabelled: Source | None = None,
    also: Data | Iterable[Data] | None = None,
    parent: Model | Source | None = None,
    module: type | None = None,
    resumed: Run | None = None,
    before_reading: Callable[[], object] = lambda: None,
) -> Plan:
    """The keywords are `train`'s, which has their defaults; None means that one is not given.

    `before_reading` may refuse, while that still costs no time.
    """
    start, overrides = _parent(parent), set or {}
    inherited = start.file if start else None
    if start:
        overrides = inherited_settings(start.file, start.name, config, overrides)
    resolved = _configured(config, overrides, lexicons, resumed)
    if start and config == "default":
        resolved = replace(resolved, name=start.file.header.config)
    method, also = METHODS[resolved.method], corpora_in(also)
    require_torch(resolved.method, resolved.name)
    if not 0 <= seed < 2**32:
        raise LemjointError(f"--seed must be from 0 to {2**32 - 1}")
    if (teacher is None) != (unlabelled is None):
        raise LemjointError("--teacher and --unlabelled go together: a model, and text for it")
    if teacher is not None and not method.takes_more_data:
        raise LemjointError(f"the {resolved.name} config cannot learn from a teacher; use default")
    if also and not takes_others(resolved):
        cause = f"the {resolved.name} config takes no --also"
        raise LemjointError(f"{cause}; use default, medium or large")
    if module is not None and not method.takes_module:
        raise LemjointError(f"the {resolved.name} config is no JointCRF, so it takes no `module`")
    before_reading()
    sources = own_files(resolved, inherited)
    side_files = side_digests(sources, method.file_keys)
    if inherited:
        side_files = (inherited.header.side_files or {}) | side_files
    job = Job(resolved.settings, (), seed=seed, device=_device(device, resolved), module=module)
    job.choices = choices._replace(format=None, is_side=True)
    job.parent = inherited.data if inherited else None

    reader = SplitReader(
        choices._replace(text_column=None, labels=start.runtime.labels if start else ())
    )
    data = items_of(data)
    known: Collection[str] = start.runtime.columns if start else ()
    if resumed and resumed.is_of_earlier_release:
        # It kept even a column that next to no words have.
        known = COLUMNS
    corpus, dev_corpus, treebanks = reader.for_training(data, dev, known)
    job.train, job.dev = corpus.sentences, dev_corpus.sentences if dev_corpus else ()
    seen = survey(job.train)
    _log.info("Training %s on %s.", resolved.name, seen.summary(corpus.is_list))
    for note in seen.gaps(corpus.is_list):
        _log.info(note)
    others, corpora = [], []
    if also:
        held_out = [*job.dev, *sentences_to_test(data, reader)]
        others = read_others(also, reader, job.train, held_out, resolved.values["also_words"])
        job.others = [other.sentences for other in others]
        treebanks = [*treebanks, *(other.treebank for other in others if other.treebank)]
        corpora = [corpus_facts(data, seen.facts)]
    if teacher is not None and unlabelled is not None:
        job.silver = teach(analyser_of(teacher), unlabelled, choices._replace(format=named(input)))
        _log.info("The teacher tagged %s words.", f"{sum(len(s.words) for s in job.silver):,}")
    header = Header(
        method=resolved.method,
        config=resolved.name,
        settings=resolved.values,
        seed=seed,
        training_data=seen.facts,
        dev_data=survey(job.dev).facts if job.dev else None,
        silver_data=survey(job.silver).facts if job.silver else None,
        corpora=corpora + [other.facts for other in others],
        parent=parent_facts(start.file, start.name) if start else None,
        side_files=side_files or None,
        caveats=inherited.header.caveats if inherited else [],
        made_by=f"lemjoint {__version__}",
        **attribution(treebanks, sources.get("lexicons", ()), inherited),
    )
    beside = frozenset[str]().union(*(one.forms for one in others), start.known if start else ())
    return Plan(resolved, job, header, corpus, dev_corpus, inherited, seen.forms, beside)


def plain_config(name: Source) -> Config:
    config = resolve(name)
    require_torch(config.method, config.name)
    return config


def plain_plan(config: Config, like: Plan, device: str) -> Plan:
    """For another config, on the main corpus and the dev data alone."""
    job = Job(config.settings, like.job.train, like.job.dev, like.job.seed, _device(device, config))
    job.choices = like.job.choices
    header = msgspec.structs.replace(
        like.header,
        method=config.method,
        config=config.name,
        settings=config.values,
        silver_data=None,
        corpora=[],
        parent=None,
        side_files=side_digests(config.values, METHODS[config.method].file_keys) or None,
    )
    return Plan(config, job, header, like.corpus, like.dev, None, like.forms, frozenset())


def _device(name: str, config: Config) -> str:
    return training_device(name, config.method, config.name, bool(config.values.get("encoder")))


def _parent(model: Model | Source | None) -> Analyser | None:
    """A run gives its weights at full precision."""
    if model is None:
        return None
    return analyser_of(model if isinstance(model, Model) else find_model(model, True))


def _configured(
    name: Source,
    overrides: Mapping[str, Any],
    lexicons: Source | Iterable[Source] | None,
    resumed: Run | None,
) -> Config:
    config = resolve(name, overrides)
    if resumed and (started := resumed.started_with(config.method)):
        # A run of an earlier release goes on as it began.
        older = {key: off for key, off in newer_keys(config.method).items() if key not in started}
        if resumed.is_of_earlier_release:
            older |= {key: started[key] for key in _CHANGED_DEFAULTS if key in started}
        overrides = {**older, **overrides}
    if sources := [lexicons] if isinstance(lexicons, str | os.PathLike) else list(lexicons or ()):
        if "lexicons" not in config.values:
            cause = (
                f"the {config.name} config takes no lexicon; use default, medium, large or words"
            )
            raise LemjointError(cause)
        together = dict.fromkeys([*config.settings.lexicons, *(os.fspath(s) for s in sources)])
        overrides = {**overrides, "lexicons": list(together)}
    return resolve(name, overrides)
