"""The models that a server was started with, by the names that requests may use."""

import os
import reprlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from lemjoint import __version__
from lemjoint.api.model import Model, analyser_of, load
from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source
from lemjoint.server.names import language_asked, language_named
from lemjoint.store.folder import RUN_FILES

Models = Source | Model | Iterable[Source | Model] | Mapping[str, Source | Model]


class Entry(NamedTuple):
    name: str
    model: Model

    @property
    def heading(self) -> dict[str, object]:
        """What opens each of its answers."""
        header = analyser_of(self.model).file.header
        thanks = filter(None, [f"lemjoint {__version__}", header.credit, header.licence])
        return {"model": self.name, "acknowledgements": list(thanks)}

    @property
    def language(self) -> str | None:
        built = analyser_of(self.model).file.header.build
        return built.language if built else language_named(self.name)


class Served:
    """The first model is the default."""

    def __init__(self, models: Models) -> None:
        listed = [models] if isinstance(models, str | os.PathLike | Model) else models
        pairs = listed.items() if isinstance(listed, Mapping) else ((_name(x), x) for x in listed)
        self.entries: dict[str, Entry] = {}
        for name, model in pairs:
            if name in self.entries:
                raise LemjointError(f"two models would both be called {name!r}; rename one")
            self.entries[name] = Entry(name, model if isinstance(model, Model) else load(model))
        if not self.entries:
            raise LemjointError("name at least one model to serve")
        self.default = next(iter(self.entries))

    @property
    def has_encoder(self) -> bool:
        """Whether even a short text may take a model long."""
        return any(
            analyser_of(x.model).file.header.settings.get("encoder") for x in self.entries.values()
        )

    def find(self, name: str) -> Entry:
        """One of UDPipe's names, such as english-ewt-ud-2.12-230717, gets that language's model."""
        if entry := self.entries.get(name or self.default):
            return entry
        language = language_asked(name)
        for entry in self.entries.values():
            if language and entry.language == language:
                return entry
        raise LemjointError(
            f"no model is called {reprlib.repr(name)}; choose from {', '.join(self.entries)}"
        )


def _name(model: Source | Model) -> str:
    """Without its folders, which are no business of a client's."""
    path = Path(os.path.abspath(analyser_of(model).name if isinstance(model, Model) else model))
    name = path.parent.name if path.name in RUN_FILES else path.name.removesuffix(".lemjoint")
    return name.encode(errors="replace").decode()
