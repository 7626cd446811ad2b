"""The comments that keep several texts apart, once they are CoNLL-U."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import PurePath
from typing import NamedTuple

from lemjoint.base.types import Source

_SENT_ID = b"\n# sent_id = "
_NEW_PARAGRAPH = b"# newpar\n"
_SUFFIXES = re.compile(r"(\.conllu|\.txt)?(\.gz|\.bz2|\.xz)?$", re.IGNORECASE)
# UD keeps the slash for parallel treebanks. A name that is not UTF-8 has surrogates.
_NOT_IN_AN_ID = re.compile("[\\s/\0-\x1f\ud800-\udfff]+")


class Document(NamedTuple):
    id: str
    # What precedes the number of each sentence, where numbers alone might repeat.
    prefix: str

    def mark(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        """`blocks` are the tokenizer's, for one whole text."""
        heading = f"# newdoc id = {self.id}\n".encode() + _NEW_PARAGRAPH
        for data in blocks:
            if self.prefix:
                data = (b"\n" + data).replace(_SENT_ID, _SENT_ID + self.prefix.encode())[1:]
            yield heading + data.removeprefix(_NEW_PARAGRAPH) if heading else data
            heading = b""


def stem_of(source: Source) -> str:
    return "stdin" if source == "-" else _SUFFIXES.sub("", PurePath(source).name)


def id_of(source: Source) -> str:
    return _NOT_IN_AN_ID.sub("_", stem_of(source)) or "_"


def documents_of(inputs: Sequence[Source], prefixed: bool) -> list[Document | None]:
    """Each is named after its file, and differently from the others. A lone input is no part."""
    if len(inputs) == 1:
        return [None]
    copies: dict[str, int] = {}
    documents: list[Document | None] = []
    for source in inputs:
        name = stem = id_of(source)
        while name in copies:
            copies[stem] += 1
            name = f"{stem}.{copies[stem]}"
        copies[name] = 1
        documents.append(Document(name, f"{name}-" * prefixed))
    return documents
