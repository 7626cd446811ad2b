"""The user's own folder, with its downloads, unfinished builds and built models."""

import os
import re
from contextlib import suppress
from pathlib import Path

from lemjoint.base.shipped import shipped
from lemjoint.store.atomic import write_atomically

_NAME = re.compile(r"\w[\w.-]{0,99}")
_MODEL, _CHOICE = ".lemjoint", ".name"


def home() -> Path:
    if chosen := os.environ.get("LEMJOINT_HOME"):
        return Path(os.path.expanduser(chosen))
    from platformdirs import user_data_path

    return user_data_path("lemjoint", appauthor=False)


def built_path(name: str) -> Path:
    return home() / "models" / f"{name}{_MODEL}"


def built_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted((home() / "models").glob(f"*{_MODEL}"))}


def choose(code: str, name: str) -> None:
    """Let a language's or a treebank's code stand for this built model."""
    write_atomically(built_path(code).with_suffix(_CHOICE), f"{name}\n".encode())


def named_model(name: str) -> Path | None:
    """The model that a name stands for. What the user built wins over what is shipped."""
    if found := _own_or_shipped(name):
        return found
    from lemjoint.corpus.ud.catalogue import look_up

    known = look_up(name)
    return _own_or_shipped(known.code) if known else None


def _own_or_shipped(name: str) -> Path | None:
    if not _NAME.fullmatch(name):
        return None
    chosen = name
    with suppress(OSError, UnicodeError):
        chosen = built_path(name).with_suffix(_CHOICE).read_text("utf-8").strip()
    for built in chosen, name:
        if _NAME.fullmatch(built) and os.path.isfile(built_path(built)):
            return built_path(built)
    return shipped("checkpoints", _MODEL).get(name)
