"""The table of methods. `protocol.py` says what each one's modules provide."""

import platform
import sys
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Literal, NamedTuple

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source
from lemjoint.methods.protocol import Runtime
from lemjoint.store.model_file import ModelFile, naming_damage

_CRF = "lemjoint.methods.crf"


class Method(NamedTuple):
    # Holds the modules `settings`, `trainer` and `runtime`, each imported when first needed.
    package: str
    # What it learns from. Without a dev file, a method that learns from...
    # - a treebank holds out what it needs itself;
    # - a list is scored on a seeded tenth of the pairs, then refitted on all of them;
    # - a dictionary is given all of it.
    learns_from: Literal["treebank", "list", "dictionary"]
    # Whether its trainer reads `Job.silver` and `Job.others`. If not, their flags are refused.
    takes_more_data: bool = False
    # The config keys whose values may be paths.
    file_keys: tuple[str, ...] = ()
    # Whether it trains with torch, which the runtime's install lacks.
    needs_torch: bool = True
    # Whether it works in float64, which mps lacks.
    needs_doubles: bool = False
    # Whether its operations are large enough to keep a GPU busy, even without an encoder.
    gains_from_gpu: bool = False

    @property
    def takes_module(self) -> bool:
        """Whether its trainer reads `Job.module`."""
        return self.package == _CRF

    @property
    def gpus(self) -> tuple[str, ...]:
        """The kinds that it can train on."""
        return () if not self.needs_torch else ("cuda",) if self.needs_doubles else ("cuda", "mps")

    def module(self, name: Literal["settings", "trainer", "runtime"]) -> ModuleType:
        return import_module(f"{self.package}.{name}")


_CRF_FILES = ("lexicons", "word_lists", "tagger", "encoder", "subwords")
METHODS = {
    "crf": Method(_CRF, "treebank", takes_more_data=True, file_keys=_CRF_FILES),
    "words": Method(_CRF, "list", file_keys=_CRF_FILES),
    "simple": Method("lemjoint.methods.baselines.simple", "treebank", file_keys=("tagger",)),
    "jck": Method("lemjoint.methods.baselines.jck", "treebank", file_keys=("tagger",)),
    "morfette": Method("lemjoint.methods.baselines.morfette", "treebank", needs_torch=False),
    "forest": Method("lemjoint.methods.forest", "list", needs_doubles=True, gains_from_gpu=True),
    "unilemm": Method("lemjoint.methods.unilemm", "list", needs_torch=False),
    "arabic": Method("lemjoint.methods.arabic", "treebank", file_keys=("dictionaries", "tagger")),
    "azerbaijani": Method(
        "lemjoint.methods.azerbaijani", "dictionary", file_keys=("rules",), needs_torch=False
    ),
}


def require_torch(method: str, config: str) -> None:
    if METHODS[method].needs_torch and find_spec("torch") is None:
        lack = f"training {config} needs PyTorch, which this install lacks"
        if (sys.platform, platform.machine()) == ("darwin", "x86_64"):
            remedy = "train on another machine, and copy the model here"
            raise LemjointError(f"{lack}, and pip's is too old on an Intel Mac; {remedy}")
        raise LemjointError(
            f"{lack}; run: pip install torch "
            "(on Linux, add --index-url https://download.pytorch.org/whl/cpu to save 3 GB)"
        )


def load_runtime(file: ModelFile, name: Source) -> Runtime:
    """The runtime of the file's method, which checks its arrays. Messages call the file `name`."""
    if file.header.method not in METHODS:
        cause = f"this model uses the method {file.header.method!r}, of a newer release"
        raise LemjointError(f"{cause}; upgrade lemjoint", name)
    with naming_damage(name):
        return METHODS[file.header.method].module("runtime").load(file.data)


def compacted(file: ModelFile) -> ModelFile:
    """The form for export, if the method has a smaller one."""
    compact = getattr(METHODS[file.header.method].module("runtime"), "compact", None)
    if compact is None or file.header.precision == "compact":
        return file
    return replace(file.with_header(precision="compact"), data=compact(file.data))
