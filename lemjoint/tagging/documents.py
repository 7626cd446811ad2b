"""The files that some paths stand for, their names, and the comments that keep them apart."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import PurePath
from typing import NamedTuple

from lemjoint.base.types import Source
from lemjoint.corpus.folders import walk

_SENT_ID = b"\n# sent_id = "
_NEW_PARAGRAPH = b"# newpar\n"
_SUFFIXES = re.compile(r"(\.conllu|\.txt)?(\.gz|\.bz2|\.xz)?$", re.IGNORECASE)
# UD keeps the slash in a sentence's id for parallel treebanks.
_NOT_IN_AN_ID = re.compile("[\\s/\0-\x1f\ud800-\udfff]+")
# A name that is not UTF-8 has surrogates.
_NOT_IN_A_COMMENT = re.compile("(?:[^\\S ]|[\0-\x1f\ud800-\udfff])+")


class Document(NamedTuple):
    id: str
    # What precedes the number of each sentence, where numbers alone might repeat.
    prefix: str

    def mark(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        """`blocks` are the tokenizer's, for one whole text."""
        for index, data in enumerate(blocks):
            data = with_prefix(data, self.prefix.encode())
            yield (
                data if index else self.opening(_NEW_PARAGRAPH + data.removeprefix(_NEW_PARAGRAPH))
            )

    def opening(self, data: bytes) -> bytes:
        """An input's first sentences, under its id unless they have one of their own."""
        if data.startswith(b"# newdoc id"):
            return data
        return f"# newdoc id = {self.id}\n".encode() + data.removeprefix(b"# newdoc\n")


class Input(NamedTuple):
    source: Source
    # Where its output goes within a folder, less the format's suffix.
    path: PurePath
    id: str
    # Whether it is one of several, or was found in a folder.
    is_part: bool

    def document(self, is_prefixed: bool) -> Document | None:
        prefix = f"{_NOT_IN_AN_ID.sub('_', self.id)}-" * is_prefixed
        return Document(self.id, prefix) if self.is_part else None


def with_prefix(data: bytes, prefix: bytes) -> bytes:
    return (b"\n" + data).replace(_SENT_ID, _SENT_ID + prefix)[1:] if prefix else data


def stem_of(name: str) -> str:
    return _SUFFIXES.sub("", name)


def inputs_of(sources: Sequence[Source], output: Source | None, are_apart: bool) -> list[Input]:
    """A file goes by its name; but if there is a folder, by its path from what holds them all.

    So it does if two have one name, and `are_apart` says that each gets an output of its own.
    """
    found = [(file, file is not source) for source in sources for file in walk(source, output)]
    files = {os.path.abspath(file) for file, _ in found if file != "-"}
    by_path = any(is_inside for _, is_inside in found)
    by_path |= are_apart and len({os.path.basename(file) for file in files}) < len(files)
    root = _holding([source for source in sources if source != "-"]) if by_path else None
    inputs, copies = [], Counter[str]()
    for file, is_inside in found:
        if file == "-":
            path, name = PurePath("stdin"), "stdin"
        elif root is None:
            path = PurePath(PurePath(file).name)
            name = _NOT_IN_AN_ID.sub("_", stem_of(path.name)) or "_"
        else:
            whole = PurePath(os.path.abspath(file))
            path = whole.relative_to(root or whole.anchor)
            name = _NOT_IN_A_COMMENT.sub("_", path.as_posix())
        stem = name
        while copies[name]:
            copies[stem] += 1
            name = f"{stem}.{copies[stem]}"
        copies[name] = 1
        inputs.append(Input(file, path, name, is_inside or len(sources) > 1))
    return inputs


def _holding(sources: Sequence[Source]) -> str:
    """Empty if they are on different drives."""
    paths = map(os.path.abspath, sources)
    try:
        return os.path.commonpath([x if os.path.isdir(x) else os.path.dirname(x) for x in paths])
    except ValueError:
        return ""
