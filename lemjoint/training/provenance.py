"""What a model's header says of where it comes from: names, licences and credit."""

import hashlib
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

from lemjoint.corpus.annotated import Data, items_of, name_of
from lemjoint.corpus.ud.catalogue import Treebank, treebanks
from lemjoint.store import folder
from lemjoint.store.model_file import CorpusFacts, DataFacts, ModelFile, ParentFacts
from lemjoint.store.treebanks import treebank_at

_FURTHER = "It was then trained on further data, whose licence may apply too."


def corpus_facts(data: Data, read: DataFacts, dropped: int = 0) -> CorpusFacts:
    """Its name is without folders. The catalogue knows its licence by its files' names."""
    names, licences = [], []
    by_file = {name: one for one in treebanks().values() for name in one.files}
    for item in items_of(data):
        files, name = treebank_at(item), PurePath(name_of([item])).name
        known = (by_file.get(file) for file in (files.file_names if files else [name]))
        entry = next(filter(None, known), None)
        names.append(f"UD {files.entry.name}" if files and files.entry else name or ".")
        licences.append(entry.marked_licence if entry else "unknown")
    name, licence = ", ".join(dict.fromkeys(names)), "; ".join(dict.fromkeys(licences))
    return CorpusFacts(_printable(name), licence, read.words, read.digest, dropped)


def parent_facts(parent: ModelFile, source: str) -> ParentFacts:
    path, header = PurePath(source), parent.header
    name = path.parent.name if path.name in folder.RUN_FILES else ""
    words = header.training_data.words + (header.parent.words if header.parent else 0)
    words += sum(corpus.words for corpus in header.corpora[1:])
    digest = hashlib.sha256(parent.to_bytes()).hexdigest()
    return ParentFacts(_printable(name or path.stem), header.licence, words, digest)


def attribution(
    used: Sequence[Treebank], lexicons: Sequence[str], parent: ModelFile | None
) -> dict[str, Any]:
    """The header's licence and credit: a parent's, and as much as the catalogue knows."""
    licences, credits = [], [one.credit for one in used]
    if parent:
        licences.append(parent.header.licence)
        credits.insert(0, parent.header.credit)
    if used:
        named = "; ".join(f"{one.marked_licence}, from UD {one.name}" for one in used)
        licences.append(f"{named}.")
    if not licences:
        return {}
    if parent and not used and _FURTHER not in parent.header.licence:
        licences.append(_FURTHER)
    if lexicons:
        licences.append(f"It holds the words of {', '.join(lexicons)}, whose licences apply too.")
    return {"licence": " ".join(licences), "credit": "; ".join(filter(None, credits))}


def _printable(name: str) -> str:
    """A file's name may hold bytes that are no UTF-8."""
    return name.encode(errors="replace").decode()
