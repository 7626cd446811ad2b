"""The finished model that `train --from` goes on from, and the settings that it passes on."""

from collections.abc import Mapping
from typing import Any

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source
from lemjoint.methods.config import Config, newer_keys, resolve
from lemjoint.store.model_file import ModelFile

# What the weights were learned for, and what travels in the model.
_KEPT = (
    *("tags", "lemmas", "joint", "order", "candidates", "features", "revision", "edittree"),
    *("align", "lemma", "dict", "tag_rank", "lemma_rank", "mrph", "word_lists", "encoder"),
    *("encoder_layers", "encoder_int8", "finetune_layers", "optimizer", "lemma_optimizer"),
    *("network_width", "subwords"),
)
# The parent is the head start.
_UNSTAGED = {"tagger": "", "tagger_epochs": 0, "pruned_epochs": 0}


def inherited_settings(
    parent: ModelFile, name: str, config: Source, overrides: Mapping[str, Any]
) -> dict[str, Any]:
    """Overrides of `config` for a child. The default config gives way to all of the parent's."""
    header = parent.header
    optimizers = header.settings.get("optimizer"), header.settings.get("lemma_optimizer")
    if header.method != "crf" or optimizers != ("adagrad", "same"):
        cause = "--from takes a model of default, medium or large"
        raise LemjointError(f"{cause}, and this is one of {header.config}", name)
    theirs: dict[str, Any] = {**newer_keys(header.method), **header.settings, "also_words": 0}
    # The trials and the passes that the parent's data needed say nothing of the child's.
    del theirs["calibration_folds"], theirs["network_epochs"]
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
    own = {"word_lists": [], "subwords": "", "lexicons": config.values["lexicons"][held:]}
    return config.values | own
