"""Joint morphological tagging and lemmatization.

model = lemjoint.load("en")
model.tag(["The", "children", "flew"])
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lemjoint.api.build import build
    from lemjoint.api.compile import compile as compile
    from lemjoint.api.crossvalidate import crossvalidate
    from lemjoint.api.evaluate import evaluate
    from lemjoint.api.export import export
    from lemjoint.api.listing import models
    from lemjoint.api.model import Model, load
    from lemjoint.api.train import train
    from lemjoint.base.errors import LemjointError
    from lemjoint.base.sentence import Lemma, Word
    from lemjoint.server.running import serve

__version__ = "0.1.0"
# `compile` is public too, but `import *` must not hide the builtin.
__all__ = [
    "LemjointError",
    "Lemma",
    "Model",
    "Word",
    "build",
    "crossvalidate",
    "evaluate",
    "export",
    "load",
    "models",
    "serve",
    "train",
]

# Each name is imported when it is first used, to keep start-up short.
_HOMES = {
    "Lemma": "base.sentence",
    "LemjointError": "base.errors",
    "Model": "api.model",
    "Word": "base.sentence",
    "build": "api.build",
    "compile": "api.compile",
    "crossvalidate": "api.crossvalidate",
    "evaluate": "api.evaluate",
    "export": "api.export",
    "load": "api.model",
    "models": "api.listing",
    "serve": "server.running",
    "train": "api.train",
}

# Pickles made by the first release look for the public classes in these modules.
for _former_home in "corpus.sentence", "errors", "model":
    sys.modules[f"{__name__}.{_former_home}"] = sys.modules[__name__]


def __getattr__(name: str) -> Any:
    # It imports torch, so `import *` leaves it out.
    if name == "nn":
        return import_module("lemjoint.nn")
    if name not in _HOMES:
        raise AttributeError(f"module 'lemjoint' has no attribute {name!r}")
    return getattr(import_module(f"lemjoint.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*_HOMES, "__version__"]
