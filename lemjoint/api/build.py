"""`build`: from a language's name to a stored model."""

import hashlib
import logging
import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from lemjoint import __version__
from lemjoint.api.arguments import checked
from lemjoint.api.evaluate import evaluate
from lemjoint.api.model import Model, load
from lemjoint.api.train import train
from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source
from lemjoint.corpus.ud import catalogue
from lemjoint.corpus.ud.catalogue import Language, Treebank
from lemjoint.corpus.ud.companions import companions
from lemjoint.evaluation.scores import LEMMATIZED
from lemjoint.methods.config import Config, resolve
from lemjoint.methods.side_files import side_digests
from lemjoint.methods.table import METHODS, require_torch
from lemjoint.store import folder, home
from lemjoint.store.encoders import encoder_files
from lemjoint.store.lock import locked
from lemjoint.store.model_file import Build, ModelFile
from lemjoint.store.treebanks import files_of
from lemjoint.training.others import takes_others
from lemjoint.training.recipe import (
    choose_config,
    downloaded,
    installed_lexicons,
    introduce,
    introduce_companions,
    plan_companions,
)

_log = logging.getLogger("lemjoint")

# Of a language's other treebanks together. They add two to three minutes to a build.
_OTHER_WORDS = 150_000
# Follows the main treebank's code, where the model has learned from others too.
_WITH_OTHERS = ".all"


class _Recipe(NamedTuple):
    treebank: Treebank
    others: Sequence[Treebank]
    # As the user named it, and what it holds.
    config_name: Source
    config: Config
    lexicons: list[str]
    # The digest of each lexicon, and of any other file that the config names.
    side_files: dict[str, str]
    # Whether the config is our choice, which the model's name then leaves out.
    is_chosen: bool
    lacks_subwords: bool = False

    @property
    def suffix(self) -> str:
        is_usual = self.is_chosen or self.config.name == "default"
        return "" if is_usual else re.sub(r"\W", "-", f"-{self.config.name}")

    @property
    def name(self) -> str:
        return self.treebank.code + _WITH_OTHERS * bool(self.others) + self.suffix

    @property
    def overrides(self) -> dict[str, Any]:
        overrides: dict[str, Any] = {"subwords": ""} if self.lacks_subwords else {}
        if self.others:
            overrides["also_words"] = self.config.values["also_words"] or _OTHER_WORDS
        return overrides

    def digest(self) -> str:
        values = self.config.values | self.overrides
        commits = [treebank.commit for treebank in (self.treebank, *self.others)]
        parts = __version__, commits, self.config.method, values, self.lexicons, self.side_files
        return hashlib.sha256(msgspec.json.encode(parts, order="sorted")).hexdigest()

    def is_built(self) -> bool:
        """A model that is damaged is not."""
        with suppress(LemjointError, OSError):
            facts = ModelFile.read(home.built_path(self.name)).header.build
            return facts is not None and facts.recipe == self.digest()
        return False


@checked
def build(language: str, *, config: Source | None = None, device: str = "auto") -> Model:
    """Download a language's treebanks, or one that is named, and train and store a model.

    From then on, `load` knows it by that name. Its scores are `info()["test_scores"]`. An
    interrupted build resumes, and a finished one is repeated only if something has changed.
    Without a `config`, that is `medium` if it trains in about ten minutes, and else `default`.
    """
    found = catalogue.find(language)
    spoken, recipe = catalogue.language_of(found), _planned(found, config)
    if (encoder := recipe.config.values.get("subwords")) and not recipe.is_built():
        # A later build tries again, and trains anew if it gets them.
        recipe = recipe._replace(lacks_subwords=encoder_files(encoder) is None)
    if recipe.others and not recipe.is_built():
        # The main treebank comes first, as the others are of no use without it.
        if not recipe._replace(others=[]).is_built():
            _download(recipe.treebank)
        recipe = recipe._replace(others=downloaded(recipe.others))
    if recipe.others:
        introduce_companions(recipe.others, recipe.overrides["also_words"])
    if recipe.is_built():
        _log.info("This model is built already, and nothing has changed.")
    else:
        _make(recipe, spoken, device)
    path = home.built_path(recipe.name)
    _give_names(recipe, found)
    called = spoken.code if home.named_model(spoken.code) == path else recipe.name
    _log.info("The model is %s. Try: lemjoint tag %s FILE", path, called)
    return load(path)


def _planned(found: Language | Treebank, asked: Source | None) -> _Recipe:
    config = "default" if asked is None else asked
    treebank, resolved = catalogue.treebank_of(found), resolve(config, {})
    require_torch(resolved.method, resolved.name)
    files_of(treebank).require("train")
    introduce(treebank)
    # The paper's configs are reproductions, and take nothing from outside.
    takes_more = resolved.values.get("features") == "extended"
    takes_lexicons = takes_more and not resolved.values["lexicons"]
    lexicons = installed_lexicons(catalogue.language_of(found)) if takes_lexicons else []
    others = []
    if isinstance(found, Language) and takes_more and takes_others(resolved):
        others = plan_companions(treebank)
    elif isinstance(found, Language) and companions(treebank):
        _log.info("The %s config learns from this treebank alone.", resolved.name)
    if asked is None:
        other_words = min(sum(other.train_words for other in others), _OTHER_WORDS)
        config = choose_config(treebank.train_words + other_words)
        resolved = resolve(config, {})
    values = resolved.values | ({"lexicons": lexicons} if lexicons else {})
    side_files = side_digests(values, METHODS[resolved.method].file_keys)
    return _Recipe(treebank, others, config, resolved, lexicons, side_files, asked is None)


def _download(treebank: Treebank) -> None:
    """No download is left to fail after the training."""
    for split in "train", "test":
        files_of(treebank).get(split)


def _make(recipe: _Recipe, spoken: Language, device: str) -> None:
    _download(recipe.treebank)
    runs, digest = home.home() / "builds" / recipe.name, recipe.digest()
    runs.mkdir(parents=True, exist_ok=True)
    with locked(runs, wait=True):
        if not recipe.is_built():
            _train(recipe, device, runs / digest[:16])
            facts = Build(spoken.code, recipe.treebank.name, digest)
            _store(runs / digest[:16], facts, home.built_path(recipe.name))
            for run in runs.glob("*/"):
                shutil.rmtree(run, ignore_errors=True)


def _train(recipe: _Recipe, device: str, run: Path) -> None:
    if recipe.lexicons:
        _log.info("Lexicons: %s.", ", ".join(recipe.lexicons))
    if (run / folder.CHECKPOINT).exists():
        _log.info("Resuming the interrupted build.")
    train(
        f"ud:{recipe.treebank.name}",
        also=[f"ud:{other.name}" for other in recipe.others],
        output=run,
        config=recipe.config_name,
        set=recipe.overrides,
        lexicons=recipe.lexicons,
        device=device,
        resume=True,
    )


def _store(run: Path, facts: Build, path: Path) -> None:
    scores = evaluate(run, f"ud:{facts.treebank}")
    shown = {key: value for key, value in scores.items() if key not in ("tables", "columns")}
    if LEMMATIZED in scores.get("tables", ()):
        shown["tables"] = {LEMMATIZED: scores["tables"][LEMMATIZED]}
    ModelFile.read(run / folder.MODEL).with_header(test_scores=shown, build=facts).write(path)


def _give_names(recipe: _Recipe, found: Language | Treebank) -> None:
    code, path = catalogue.language_of(found).code, home.built_path(recipe.name)
    if isinstance(found, Language) or home.named_model(code) is None:
        home.choose(code, recipe.name)
    if not recipe.others:
        # A treebank's name returns to its own model.
        if home.named_model(recipe.name) != path:
            home.choose(recipe.name, recipe.name)
        return
    # A language's model has always been known by the name of its default treebank too.
    former = (one for one in recipe.others if one.name == catalogue.FORMER_DEFAULTS.get(code))
    for alias in (one.code + recipe.suffix for one in (recipe.treebank, *former)):
        if not home.built_path(alias).exists():
            home.choose(alias, recipe.name)
