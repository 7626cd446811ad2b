"""A treebank's files by split: those of its folder, or those that `ud:NAME` downloads."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from lemjoint.base.errors import LemjointError
from lemjoint.corpus.folders import walk
from lemjoint.corpus.ud import catalogue
from lemjoint.corpus.ud.catalogue import Treebank
from lemjoint.store.home import home

Split = Literal["train", "dev", "test"]

_UD_URL = "https://raw.githubusercontent.com/UniversalDependencies"
# Only training files come in parts, as in de_hdt-ud-train-a-1.conllu.
_FILE = re.compile(
    r"(?:[^.].*[-_.])?(?:(train)(?:[-_][a-z]{0,2}\d*)*|(dev|test))\.conllu(?:\.gz|\.bz2|\.xz)?"
)


class TreebankFiles(NamedTuple):
    name: str
    folder: Path
    file_names: list[str]
    # None for a folder of the user's.
    entry: Treebank | None = None

    def has(self, split: Split) -> bool:
        return bool(_of_split(self.file_names, split))

    def require(self, split: Split) -> None:
        if not self.has(split):
            raise LemjointError(self._lack_of(split), self.name)

    def get(self, split: Split) -> list[Path]:
        """The split's files, which are downloaded unless they are here, and whole."""
        self.require(split)
        names = _of_split(self.file_names, split)
        if self.entry:
            for name in names:
                _have(self.entry, self.folder / name)
        return [self.folder / name for name in names]

    def _lack_of(self, split: Split) -> str:
        if self.entry is None:
            return f"this folder has no {split}.conllu or *-{split}.conllu; name a file in it"
        if split == "dev":
            return "this treebank has no dev split; train on it without --dev, to hold one out"
        others = [other.name for other in catalogue.relatives(self.entry) if other.train_words]
        return f"this treebank has no {split} split" + f"; try {', '.join(others)}" * bool(others)


def treebank_at(source: object) -> TreebankFiles | None:
    """None for anything but a treebank's folder or `ud:NAME`. A file of the very name wins."""
    if not isinstance(source, str | os.PathLike):
        return None
    name = os.fspath(source)
    if os.path.isdir(name) and name != "-":
        names = os.listdir(name)
        # Without a split, its files are read like any others.
        is_treebank = any(map(_FILE.fullmatch, names)) or not walk(name)
        return TreebankFiles(name, Path(name), names) if is_treebank else None
    if not name.startswith("ud:") or os.path.exists(name):
        return None
    return files_of(catalogue.treebank_of(catalogue.find(name)))


def files_of(entry: Treebank) -> TreebankFiles:
    folder = home() / "treebanks" / f"UD_{entry.name}" / entry.commit
    return TreebankFiles(f"ud:{entry.name}", folder, list(entry.files), entry)


def _of_split(names: Iterable[str], split: Split) -> list[str]:
    """A compressed copy beside its original is not read twice."""
    found: dict[str, str] = {}
    for name in sorted(names):
        if (match := _FILE.fullmatch(name)) and split in match.groups():
            found.setdefault(name.rpartition(".conllu")[0], name)
    return list(found.values())


def _have(entry: Treebank, path: Path) -> None:
    blob = entry.files[path.name]
    if path.is_file() and catalogue.blob_id(path.read_bytes()) == blob:
        return
    from lemjoint.store.download import NotFound, download

    base = (os.environ.get("LEMJOINT_UD_URL") or _UD_URL).rstrip("/")
    repositories = catalogue.repositories_of(entry.name)
    *older, newest = (f"{base}/{name}/{entry.commit}/{path.name}" for name in repositories)
    for url in older:
        with suppress(NotFound):
            return download(url, blob, path)
    download(newest, blob, path)
