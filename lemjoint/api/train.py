"""`train`: from files and a config to a finished run, for any method."""

import logging
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

from lemjoint import __version__, tokenizer
from lemjoint.api.arguments import checked
from lemjoint.api.model import Model, analyser_of, load
from lemjoint.base.errors import LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import COLUMNS
from lemjoint.base.types import Source
from lemjoint.corpus.annotated import Data, items_of
from lemjoint.corpus.choices import Choices, Names, named
from lemjoint.lexicons.sources import spelt_words
from lemjoint.methods.config import Config, newer_keys, resolve
from lemjoint.methods.devices import training_device
from lemjoint.methods.protocol import Job
from lemjoint.methods.side_files import side_digests
from lemjoint.methods.table import METHODS, require_torch
from lemjoint.store import folder
from lemjoint.store.folder import find_model
from lemjoint.store.known import pack_forms
from lemjoint.store.model_file import Header, ModelFile
from lemjoint.tagging.analyser import Analyser
from lemjoint.training.fitting import fit
from lemjoint.training.others import corpora_in, read_others, sentences_to_test, takes_others
from lemjoint.training.parent import inherited_settings, own_files
from lemjoint.training.provenance import attribution, corpus_facts, parent_facts
from lemjoint.training.run import Run
from lemjoint.training.silver import teach
from lemjoint.training.splits import SplitReader
from lemjoint.training.survey import survey
from lemjoint.training.watchers import tensorboard_watcher

_log = logging.getLogger("lemjoint")

# Config keys whose shipped value has not been the same in every release.
_CHANGED_DEFAULTS = ("revision", "margin")


@checked
def train(
    data: Data,
    *,
    output: Source,
    dev: Data | None = None,
    config: Source = "default",
    set: Mapping[str, Any] | None = None,
    lexicons: Source | Iterable[Source] | None = None,
    device: str = "auto",
    seed: int = 0,
    resume: bool = False,
    teacher: Model | Source | None = None,
    unlabelled: Source | None = None,
    input: str = "auto",
    format: str | None = None,
    encoding: str | None = None,
    also: Data | Iterable[Data] | None = None,
    parent: Model | Source | None = None,
    callback: Callable[[dict[str, float]], object] | None = None,
    tensorboard: bool = False,
    module: type | None = None,
    columns: Names = None,
    text_column: str | None = None,
    skip: Names = None,
) -> Model:
    """Train into the folder `output`, and return the exported model.

    `data` and `dev` are each a path, several paths or several `conllu.TokenList`s. A path may be
    `ud:NAME` or a treebank's folder, whose own dev split is used unless `dev` is given. `set`
    overrides keys of the config, and `lexicons` adds to its key of that name.
    `columns` says what those of a table or a vertical file hold. `input` is the kind of
    `unlabelled`, and `text_column` and `skip` are for it and for lexicons, as in `Model.tag_files`.
    `also` is one other corpus or several, to learn from while answering in the conventions of
    `data`. `parent` is a finished model to go on from, as with the flag `--from`.
    `callback` is given each epoch's metrics, and `tensorboard` logs them in the run's folder.
    `module` is a subclass of `lemjoint.nn.JointCRF`, to train in its place.
    """
    choices = Choices.of(format, encoding, columns, text_column, None, skip)
    run, start, overrides = Run(output), _parent(parent), set or {}
    inherited = start.file if start else None
    if start:
        overrides = inherited_settings(start.file, start.name, config, overrides)
    resolved = _configured(config, overrides, lexicons, run if resume else None)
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
    run.watchers += [tensorboard_watcher(run.folder / folder.TENSORBOARD)] if tensorboard else []
    run.watchers += [callback] if callback else []
    run.refuse_loss(resume)
    sources = own_files(resolved, inherited)
    side_files = side_digests(sources, method.file_keys)
    if inherited:
        side_files = (inherited.header.side_files or {}) | side_files
    has_encoder = bool(resolved.values.get("encoder"))
    device = training_device(device, resolved.method, resolved.name, has_encoder)
    job = Job(resolved.settings, (), seed=seed, device=device, scratch=run.scratch, module=module)
    job.choices = choices._replace(format=None, is_side=True)
    job.parent = inherited.data if inherited else None

    reader = SplitReader(
        choices._replace(text_column=None, labels=start.runtime.labels if start else ())
    )
    data = items_of(data)
    known: Collection[str] = start.runtime.columns if start else ()
    if resume and run.is_of_earlier_release:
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
    with run.open(header, resolved.to_toml(), resume):
        if run.finished:
            _log.info("This run is already finished.")
        else:
            learned = inherited.tokenizer if inherited else None
            if learned is None and not corpus.is_list:
                words = spelt_words(sources.get("lexicons", ()), job.choices)
                learned = tokenizer.learn(job.train, job.dev, words)
            frame = ModelFile(header, ModelData(), pack_forms(()), learned)
            forms = seen.forms.union(*(one.forms for one in others), start.known if start else ())
            fit(run, job, frame, forms, corpus.is_list, dev_corpus)
    return load(run.folder / folder.MODEL)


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
