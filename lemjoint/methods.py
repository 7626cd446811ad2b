"""The table of methods. `protocol.py` says what each one's modules provide."""

from importlib import import_module
from types import ModuleType
from typing import Literal, NamedTuple


class Method(NamedTuple):
    # Holds the modules `settings`, `trainer` and `runtime`, each imported when first needed.
    package: str
    # What it learns from. Without a dev file, a method that learns from...
    # - a treebank holds out what it needs itself;
    # - a list is scored on a seeded tenth of the pairs, then refitted on all of them;
    # - a dictionary is given all of it.
    learns_from: Literal["treebank", "list", "dictionary"]
    # Whether its trainer reads `Job.silver`. If not, --teacher is refused.
    takes_silver: bool = False

    def module(self, name: Literal["settings", "trainer", "runtime"]) -> ModuleType:
        return import_module(f"{self.package}.{name}")


METHODS = {
    "crf": Method("lemjoint.crf", "treebank", takes_silver=True),
    "words": Method("lemjoint.crf", "list"),
    "simple": Method("lemjoint.baselines.simple", "treebank"),
    "jck": Method("lemjoint.baselines.jck", "treebank"),
    "morfette": Method("lemjoint.baselines.morfette", "treebank"),
    "forest": Method("lemjoint.forest", "list"),
    "unilemm": Method("lemjoint.unilemm", "list"),
    "arabic": Method("lemjoint.arabic", "treebank"),
    "azerbaijani": Method("lemjoint.azerbaijani", "dictionary"),
}
