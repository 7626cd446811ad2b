"""Single sentences cut from an input, which still say where they are from."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lemjoint.corpus import conllu_plus
from lemjoint.corpus.conllu import NEW_DOCUMENT
from lemjoint.tagging.formats.outline import Outliner
from lemjoint.tagging.rows import Block

_HAS_ID = re.compile(r"#\s*sent_id\b")


class Setting(NamedTuple):
    """What earlier lines of its input have said of a sentence."""

    document: bytes | None
    columns: conllu_plus.Columns
    after_feats: bool


class Cutter:
    """Reads one input's blocks, in order."""

    def __init__(self, name: str) -> None:
        self._outliner = Outliner(name, with_texts=False)

    def cut(self, block: Block, rows: Iterable[int]) -> Iterator[tuple[bytes, Setting]]:
        """The sentences that have a word in these lines of the block."""
        typed, plain = (one.data.decode().split("\n") for one in (block, block.standard()))
        columns, done = block.columns, 0
        for row in rows:
            start = stop = row
            while start and typed[start - 1].strip():
                start -= 1
            while stop < len(typed) and typed[stop].strip():
                stop += 1
            passed = "\n".join([*plain[done:stop], ""])
            heading = self._outliner.read(passed.encode())[-1]
            for line in typed[done:row]:
                columns = conllu_plus.declared_columns(line) or columns
            comments = [line for line in typed[start:row] if not _is_of_setting(line)]
            if not any(map(_HAS_ID.match, comments)):
                comments.insert(0, f"# sent_id = {heading.id.decode()}")
            data = "\n".join([*comments, *typed[row:stop], "\n"]).encode()
            document = heading.document if self._outliner.has_documents else None
            yield data, Setting(document, columns, block.after_feats)
            done = stop
        self._outliner.read("\n".join(plain[done:]).encode())


def _is_of_setting(line: str) -> bool:
    return bool(NEW_DOCUMENT.match(line)) or conllu_plus.declared_columns(line) is not None


def as_blocks(
    excerpts: Iterable[tuple[bytes, Setting]], name: str, columns: conllu_plus.Columns
) -> Iterator[Block]:
    """Of one input. `columns` are those in force in the output."""
    document = None
    for data, setting in excerpts:
        if setting.document not in (None, document):
            data = b"# newdoc id = %s\n%s" % (setting.document, data)
        if setting.columns != columns:
            data = f"{conllu_plus.declaration(setting.columns)}\n".encode() + data
        document, columns = setting.document, setting.columns
        yield Block(data, name, 1, setting.after_feats, columns)
