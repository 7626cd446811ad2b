"""What a `.lemjoint` file holds: a header, the method's data, known forms and a tokenizer."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Literal

import msgspec
import numpy as np

from lemjoint.base.errors import DamagedModel, LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array, Source
from lemjoint.store import container


class DataFacts(msgspec.Struct, frozen=True):
    """A corpus's size, and the SHA-256 of what was read from it."""

    digest: str
    sentences: int
    words: int


class CorpusFacts(msgspec.Struct, frozen=True):
    """One of several corpora that a model learned from."""

    name: str
    licence: str
    words: int
    digest: str
    # Sentences that the main corpus, or its dev or test data, has too.
    dropped: int = 0


class ParentFacts(msgspec.Struct, frozen=True):
    """The model that training went on from, with all the words that it learned from."""

    name: str
    licence: str
    words: int
    digest: str


class Build(msgspec.Struct, frozen=True):
    """What `build` made a model for, and a digest of all that it was made from."""

    language: str
    treebank: str
    recipe: str


class Header(msgspec.Struct, frozen=True, kw_only=True):
    """It holds no date or timing, and no path but those in the settings: one seed, one file."""

    method: str
    config: str
    settings: dict[str, Any]
    seed: int
    training_data: DataFacts
    dev_data: DataFacts | None = None
    silver_data: DataFacts | None = None
    # With `--also`: the main corpus, and then the others.
    corpora: list[CorpusFacts] = []
    parent: ParentFacts | None = None
    # The digest of each file or source that the settings name.
    side_files: dict[str, str] | None = None
    dev_scores: dict[str, Any] = {}
    test_scores: dict[str, Any] = {}
    selection: str = ""
    precision: Literal["full", "compact"] = "full"
    licence: str = "Derived from its training data, whose licence may apply to it."
    credit: str = ""
    # What is wrong with the lemmas of its training data.
    caveats: list[str] = []
    build: Build | None = None
    made_by: str = ""


@dataclass(frozen=True)
class ModelFile:
    header: Header
    data: ModelData
    known: Array
    tokenizer: ModelData | None = None
    # A file that is written again keeps its version, so that its release can still read it.
    format_version: int = container.FORMAT_VERSION

    @staticmethod
    def read(path: Source) -> "ModelFile":
        return _from_parts(container.read(path), path)

    @staticmethod
    def from_bytes(file: bytes, name: Source) -> "ModelFile":
        return _from_parts(container.decode(file, name), name)

    def to_bytes(self) -> bytes:
        return container.encode(self._whole(), self.format_version)

    def write(self, path: Source) -> None:
        container.write(path, self._whole(), self.format_version)

    def _whole(self) -> ModelData:
        whole = ModelData({"known": self.known}, {"header": self.header})
        whole.put_part("method", self.data)
        if self.tokenizer is not None:
            whole.put_part("tokenizer", self.tokenizer)
        return whole

    def with_header(self, **changes: Any) -> "ModelFile":
        return replace(self, header=msgspec.structs.replace(self.header, **changes))


@contextmanager
def naming_damage(name: Source) -> Iterator[None]:
    """Add the file's name to the complaint of a part that checks its own arrays."""
    try:
        yield
    except DamagedModel as error:
        raise DamagedModel(f"the model is damaged: {error}; export it again", name) from None


def _from_parts(whole: container.Contents, name: Source) -> ModelFile:
    if "header" not in whole.meta and "checkpoint" in whole.meta:
        raise LemjointError("this is a training checkpoint; name its folder as the model", name)
    with naming_damage(name):
        header = whole.value("header", Header)
        tokenizer = whole.part("tokenizer") if "tokenizer" in whole.meta else None
        known = whole.array("known", np.uint8, None)
        return ModelFile(header, whole.part("method"), known, tokenizer, whole.format_version)
