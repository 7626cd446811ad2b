"""`train`: from files and a config to a finished run, for any method."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from lemjoint import __version__, tokenizer
from lemjoint.api.model import Model, analyser_of, load
from lemjoint.base.errors import LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Source
from lemjoint.corpus.annotated import Data
from lemjoint.corpus.ud.catalogue import Treebank
from lemjoint.lexicons.sources import spelt_words
from lemjoint.methods.config import Config, newer_keys, resolve
from lemjoint.methods.devices import training_device
from lemjoint.methods.protocol import Job
from lemjoint.methods.side_files import side_digests
from lemjoint.methods.table import METHODS, require_torch
from lemjoint.store import folder
from lemjoint.store.known import pack_forms
from lemjoint.store.model_file import Header, ModelFile
from lemjoint.training.fitting import fit
from lemjoint.training.run import Run
from lemjoint.training.silver import teach
from lemjoint.training.splits import SplitReader
from lemjoint.training.survey import survey

_log = logging.getLogger("lemjoint")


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
) -> Model:
    """Train into the folder `output`, and return the exported model.

    `data` and `dev` are each a path, several paths or several `conllu.TokenList`s. A path may be
    `ud:NAME` or a treebank's folder, whose own dev split is used unless `dev` is given. `set`
    overrides keys of the config, and `lexicons` adds to its key of that name.
    `input` is the kind of `unlabelled`, as in `Model.tag_files`.
    """
    run = Run(output)
    resolved = _configured(config, set or {}, lexicons, run if resume else None)
    method = METHODS[resolved.method]
    require_torch(resolved.method, resolved.name)
    if not 0 <= seed < 2**32:
        raise LemjointError(f"--seed must be from 0 to {2**32 - 1}")
    if (teacher is None) != (unlabelled is None):
        raise LemjointError("--teacher and --unlabelled go together: a model, and text for it")
    if teacher is not None and not method.takes_silver:
        raise LemjointError(f"the {resolved.name} config cannot learn from a teacher; use default")
    run.refuse_loss(resume)
    side_files = side_digests(resolved.values, method.file_keys)
    has_encoder = bool(resolved.values.get("encoder"))
    device = training_device(device, resolved.method, resolved.name, has_encoder)
    job = Job(resolved.settings, (), seed=seed, device=device, scratch=run.scratch)
    job.encoding = encoding

    corpus, dev_corpus, treebanks = SplitReader(format, encoding).for_training(data, dev)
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
        side_files=side_files or None,
        made_by=f"lemjoint {__version__}",
        **_attribution(treebanks, resolved.values.get("lexicons", ())),
    )
    with run.open(header, resolved.to_toml(), resume):
        if run.finished:
            _log.info("This run is already finished.")
        else:
            words = spelt_words(resolved.values.get("lexicons", ()), encoding)
            learned = None if corpus.is_list else tokenizer.learn(job.train, job.dev, words)
            frame = ModelFile(header, ModelData(), pack_forms(()), learned)
            fit(run, job, frame, seen.forms, corpus.is_list, dev_corpus)
    return load(run.folder / folder.MODEL)


def _attribution(treebanks: Sequence[Treebank], lexicons: Sequence[str]) -> dict[str, Any]:
    """The header's licence and credit, as far as the catalogue knows them."""
    if not treebanks:
        return {}
    licences = "; ".join(f"{one.marked_licence}, from UD {one.name}" for one in treebanks)
    others = f" It holds the words of {', '.join(lexicons)}, whose licences apply too."
    credit = "; ".join(one.credit for one in treebanks)
    return {"licence": f"{licences}.{others * bool(lexicons)}", "credit": credit}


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
        overrides = {**older, **overrides}
    if sources := [lexicons] if isinstance(lexicons, str | os.PathLike) else list(lexicons or ()):
        if "lexicons" not in config.values:
            cause = f"the {config.name} config takes no lexicon; use default, large or words"
            raise LemjointError(cause)
        together = dict.fromkeys([*config.settings.lexicons, *(os.fspath(s) for s in sources)])
        overrides = {**overrides, "lexicons": list(together)}
    return resolve(name, overrides)
