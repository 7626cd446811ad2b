"""Joint morphological tagging and lemmatization.

model = lemjoint.load("en")
model.tag(["The", "children", "flew"])
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lemjoint.corpus.sentence import Lemma, Word
    from lemjoint.errors import LemjointError
    from lemjoint.exporting import export
    from lemjoint.model import Model, load
    from lemjoint.scoring import evaluate
    from lemjoint.training import train

__version__ = "0.1.0"
__all__ = ["LemjointError", "Lemma", "Model", "Word", "evaluate", "export", "load", "train"]

# Each name is imported when it is first used, to keep start-up short.
_HOMES = {
    "Lemma": "corpus.sentence",
    "LemjointError": "errors",
    "Model": "model",
    "Word": "corpus.sentence",
    "evaluate": "scoring",
    "export": "exporting",
    "load": "model",
    "train": "training",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lemjoint' has no attribute {name!r}")
    return getattr(import_module(f"lemjoint.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
