"""The finished model that `train --from` goes on from: its config, and what its child inherits."""

import hashlib
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source
from lemjoint.methods.config import Config, newer_keys, resolve
from lemjoint.store import folder
from lemjoint.store.model_file import ModelFile, ParentFacts

# What the weights were learned for, and what travels in the model.
_KEPT = ("tags", "lemmas", "joint", "order", "candidates", "features", "revision", "edittree")
_KEPT += ("align", "lemma", "dict", "tag_rank", "lemma_rank", "mrph", "word_lists")
_KEPT += ("encoder", "encoder_layers", "encoder_int8", "finetune_layers")
# The parent is the head start.
_UNSTAGED = {"tagger": "", "tagger_epochs": 0}


def inherited_settings(
    parent: ModelFile, name: str, config: Source, overrides: Mapping[str, Any]
) -> dict[str, Any]:
    """Overrides of `config` for a child. The default config gives way to all of the parent's."""
    header = parent.header
    if header.method != "crf" or header.settings.get("optimizer") != "adagrad":
        cause = f"--from takes a model of default or large, and this is one of {header.config}"
        raise LemjointError(cause, name)
    theirs = newer_keys(header.method) | header.settings | _UNSTAGED
    asked = resolve(config, overrides)
    if asked.method != header.method:
        raise LemjointError(f"the {asked.name} config cannot go on from a model; use default", name)
    is_default = config == "default"
    plain = resolve("default").values
    for key in _KEPT:
        is_asked = key in overrides or (not is_default and asked.values[key] != plain[key])
        if is_asked and asked.values[key] != theirs.get(key):
            cause = f"this model has {key} = {theirs.get(key)!r}, which --from cannot change"
            raise LemjointError(f"{cause}; leave it, or train anew", name)
    kept = theirs if is_default else {key: theirs[key] for key in _KEPT if key in theirs}
    lexicons = list(dict.fromkeys([*theirs["lexicons"], *asked.values["lexicons"]]))
    return {**kept, **overrides, **_UNSTAGED, "lexicons": lexicons}


def own_files(config: Config, parent: ModelFile | None) -> dict[str, Any]:
    """The settings, less the sources that the parent holds, which need not be on this machine."""
    if parent is None:
        return config.values
    held = len(parent.header.settings.get("lexicons", ()))
    return config.values | {"word_lists": [], "lexicons": config.values["lexicons"][held:]}


def parent_facts(parent: ModelFile, name: str) -> ParentFacts:
    path, header = PurePath(name), parent.header
    called = path.parent.name if path.name in folder.RUN_FILES else path.stem
    words = header.training_data.words + (header.parent.words if header.parent else 0)
    words += sum(corpus.words for corpus in header.corpora[1:])
    digest = hashlib.sha256(parent.to_bytes()).hexdigest()
    return ParentFacts(called or path.stem, header.licence, words, digest)
