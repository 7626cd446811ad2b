"""The files that a config's keys name, on which a run depends as it does on its treebank."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from lemjoint.lexicons.sources import digest_of, files_of, split_source
from lemjoint.store.folder import STATE, find_model

_HUNSPELL = "hunspell:"
# Endings that a name may leave out.
_ENDINGS = ("", ".toml", ".dic")


def from_folder(value: Any, folder: Path) -> Any:
    """A config file's names, each as a path from the config's folder if there is such a file."""
    if isinstance(value, list):
        return [from_folder(item, folder) for item in value]
    scheme = _HUNSPELL * value.startswith(_HUNSPELL)
    name = os.path.expanduser(value.removeprefix(scheme))
    path = os.path.normpath(os.path.join(folder, name))
    is_there = name and any(os.path.exists(path + ending) for ending in _ENDINGS)
    return scheme + path if is_there and path != os.path.normpath(value) else value


def side_digests(settings: Mapping[str, Any], keys: Sequence[str]) -> dict[str, str]:
    """The digest of each file or source that these keys name. A missing lexicon is refused."""
    digests = {}
    for key in keys:
        for name in settings[key] if isinstance(settings[key], list) else [settings[key]]:
            if files := files_of(name) if key == "lexicons" else _files(name):
                digests[name] = digest_of(files)
    return digests


def _files(name: str) -> Sequence[Path]:
    """None for a pipe, or for the name of something shipped or downloaded."""
    if os.path.isfile(os.path.join(name, STATE)) and name:
        return [find_model(name, full_precision=True)]
    if os.path.isdir(name):
        return sorted(path for path in Path(name).iterdir() if path.is_file())
    if split_source(name)[0] in ("hunspell", "wordfreq"):
        return files_of(name)
    return [Path(name + ending) for ending in _ENDINGS[:2] if os.path.isfile(name + ending)][:1]
