"""`build`: from a language's name to a stored model."""

import hashlib
import logging
import re
import shutil
from contextlib import suppress
from pathlib import Path

import msgspec

from lemjoint import __version__
from lemjoint.api.evaluate import evaluate
from lemjoint.api.model import Model, load
from lemjoint.api.train import train
from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source
from lemjoint.corpus.ud import catalogue
from lemjoint.corpus.ud.catalogue import Language, Treebank
from lemjoint.methods.config import Config, resolve
from lemjoint.methods.side_files import side_digests
from lemjoint.methods.table import METHODS, require_torch
from lemjoint.store import folder, home
from lemjoint.store.lock import locked
from lemjoint.store.model_file import Build, ModelFile
from lemjoint.store.treebanks import files_of
from lemjoint.training.recipe import installed_lexicons, introduce

_log = logging.getLogger("lemjoint")


def build(language: str, *, config: Source = "default", device: str = "auto") -> Model:
    """Download a language's treebank, or a named one, and train and store a model of it.

    From then on, `load` knows it by that name. Its scores are `info()["test_scores"]`. An
    interrupted build resumes, and a finished one is repeated only if something has changed.
    """
    found = catalogue.find(language)
    treebank, spoken = catalogue.treebank_of(found), catalogue.language_of(found)
    resolved = resolve(config, {})
    require_torch(resolved.method, resolved.name)
    files = files_of(treebank)
    if files.has("train"):
        introduce(treebank)
    # The paper's configs are reproductions, and take nothing from outside.
    takes_lexicons = resolved.values.get("revision", 0) >= 2 and not resolved.values["lexicons"]
    lexicons = installed_lexicons(spoken) if takes_lexicons and files.has("train") else []
    recipe = _digest(treebank, resolve(config, {"lexicons": lexicons}) if lexicons else resolved)

    name = treebank.code + re.sub(r"\W", "-", f"-{resolved.name}") * (resolved.name != "default")
    path, runs = home.built_path(name), home.home() / "builds" / name
    if _recipe_of(path) == recipe:
        _log.info("This model is built already, and nothing has changed.")
    else:
        # No download is left to fail after the training.
        for split in "train", "test":
            files.get(split)
        runs.mkdir(parents=True, exist_ok=True)
        with locked(runs, wait=True):
            if _recipe_of(path) != recipe:
                _train(treebank, config, lexicons, device, runs / recipe[:16])
                _store(treebank, spoken, recipe, runs / recipe[:16], path)
                for run in runs.glob("*/"):
                    shutil.rmtree(run, ignore_errors=True)
    if isinstance(found, Language) or home.named_model(spoken.code) is None:
        home.choose(spoken.code, name)
    called = spoken.code if home.named_model(spoken.code) == path else name
    _log.info("The model is %s. Try: lemjoint tag %s FILE", path, called)
    return load(path)


def _train(treebank: Treebank, config: Source, lexicons: list[str], device: str, run: Path) -> None:
    if lexicons:
        _log.info("Lexicons: %s.", ", ".join(lexicons))
    if (run / folder.CHECKPOINT).exists():
        _log.info("Resuming the interrupted build.")
    data = f"ud:{treebank.name}"
    train(data, output=run, config=config, lexicons=lexicons, device=device, resume=True)


def _store(treebank: Treebank, spoken: Language, recipe: str, run: Path, path: Path) -> None:
    scores = evaluate(run, f"ud:{treebank.name}")
    shown = {key: value for key, value in scores.items() if key not in ("tables", "columns")}
    facts = Build(spoken.code, treebank.name, recipe)
    ModelFile.read(run / folder.MODEL).with_header(test_scores=shown, build=facts).write(path)


def _digest(treebank: Treebank, config: Config) -> str:
    side_files = side_digests(config.values, METHODS[config.method].file_keys)
    parts = __version__, treebank.commit, config.method, config.values, side_files
    return hashlib.sha256(msgspec.json.encode(parts, order="sorted")).hexdigest()


def _recipe_of(path: Path) -> str | None:
    """None if the model is missing or damaged."""
    with suppress(LemjointError, OSError):
        facts = ModelFile.read(path).header.build
        return facts.recipe if facts else None
    return None
