"""`review`: tag a whole text, and write only the sentences that are most worth correcting."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

import numpy as np

from lemjoint.base.casing import fold
from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Array, Source
from lemjoint.corpus import conllu_plus
from lemjoint.corpus.conllu import FORM, LEMMA
from lemjoint.corpus.folders import walk
from lemjoint.store.output import open_output
from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.blocks import BlockReader
from lemjoint.tagging.corrected import Corrected, letters_of
from lemjoint.tagging.documents import Input
from lemjoint.tagging.excerpts import Cutter, Setting, as_blocks
from lemjoint.tagging.files import FileTagger, Task
from lemjoint.tagging.parallel import local_mapper
from lemjoint.tagging.picking import Pool, pick
from lemjoint.tagging.rendering import render
from lemjoint.tagging.rows import Block, Options, tag_standard, word_rows

_log = logging.getLogger("lemjoint")


class _Tagged(NamedTuple):
    block: Block
    # Of each sentence: the line of its first word, its forms, and their predicted lemmas.
    rows: list[int]
    forms: list[list[str]]
    lemmas: list[list[str]]
    confidences: Array  # (words,)


class _Candidate(NamedTuple):
    """A sentence of the text."""

    task: int
    # Where it is in the spool.
    start: int
    size: int
    setting: Setting
    words: int
    key: int
    is_done: bool


@dataclass(kw_only=True)
class Reviewer(FileTagger):
    words: int
    # Files of sentences that are corrected already.
    done: Sequence[Source] = ()

    def _to_stream(self, inputs: Sequence[Input], output: Source | None) -> None:
        picked = self._pick(tasks := self._stream_tasks(inputs, output))
        self._write(zip(tasks, picked, strict=True), output)

    def _to_folder(self, inputs: Sequence[Input], folder: Path) -> None:
        outputs = self._folder_outputs(inputs, folder)
        tasks = [Task(one, one.document(True), self._reader()) for one in outputs.values()]
        for output, task, excerpts in zip(outputs, tasks, self._pick(tasks), strict=True):
            if excerpts:
                self._write([(task, excerpts)], output)
                _log.info("Wrote %s", output)

    def _all_read(self, inputs: Iterable[Input]) -> list[Source]:
        return [*super()._all_read(inputs), *self._done_files()]

    def _done_files(self) -> list[Source]:
        return [file for source in self.done for file in walk(source)]

    def _pick(self, tasks: Sequence[Task]) -> list[list[tuple[bytes, Setting]]]:
        """Each task's share of the picked sentences."""
        plain = Options(self.options.keep_tags, fill=self.options.fill)
        with (
            closing(_Text(corrected := self._corrected())) as text,
            local_mapper(_tag, self.analyser, plain, self.jobs) as tag,
        ):
            for number, task in enumerate(tasks):
                blocks = task.reader.read(task.input.source, task.document)
                try:
                    text.add(number, tag(map(_refuse_original, blocks)), task.input.id)
                except LemjointError as error:
                    self._pass_over(error)
            # A model that has not been trained on the corrections is still in doubt about them.
            forms = list(corrected.forms)
            known = self.analyser.knows(forms)
            taught = [form for form, knows in zip(forms, known, strict=True) if not knows]
            shares: list[list[tuple[bytes, Setting]]] = [[] for _ in tasks]
            for sentence in text.pick(self.words, taught):
                shares[sentence.task].append((text.read(sentence), sentence.setting))
        return shares

    def _corrected(self) -> Corrected:
        choices = self.choices._replace(
            format=None, text_column=None, id_column=None, is_side=True, needs_labels=False
        )
        reader = BlockReader(self.analyser, choices, self._said)
        blocks = (block for file in self._done_files() for block in reader.read(file))
        rows = (one for x in blocks for one in word_rows(x.data.decode().split("\n"), x))
        return Corrected([[fields[FORM] for fields in one.values()] for one in rows])

    def _write(
        self, shares: Iterable[tuple[Task, list[tuple[bytes, Setting]]]], output: Source | None
    ) -> None:
        columns: conllu_plus.Columns = conllu_plus.STANDARD
        with open_output(output) as write:
            write(self._layout.header)
            for task, excerpts in shares:
                blocks = as_blocks(excerpts, str(task.input.source), columns)
                for block in self._layout.prepared(blocks, task.input.id):
                    write(render(self.analyser, self.options, block))
                columns = excerpts[-1][1].columns if excerpts else columns


class _Text:
    """Every sentence of the inputs, on disk, and in memory what picking needs to know of it."""

    def __init__(self, corrected: Corrected) -> None:
        self._corrected, self._spool = corrected, TemporaryFile()  # noqa: SIM115
        self._sentences: list[_Candidate] = []
        numbers = count()
        self._forms: dict[str, int] = defaultdict(numbers.__next__)
        self._lemmas: dict[str, int] = defaultdict(numbers.__next__)
        self._items: list[Array] = [np.empty((2, 0), np.int32)]
        self._doubts: list[Array] = [np.empty(0, np.float32)]

    def add(self, task: int, results: Iterable[_Tagged], name: str) -> None:
        """One input: all of it, or nothing if it has a fault."""
        cutter, sentences, items, doubts = Cutter(name), [], [], []
        for block, rows, forms, lemmas, confidences in results:
            for (data, setting), own in zip(cutter.cut(block, rows), forms, strict=True):
                letters, place = letters_of(own), (self._spool.tell(), self._spool.write(data))
                is_done = letters in self._corrected
                sentences.append(
                    _Candidate(task, *place, setting, len(own), hash(letters), is_done)
                )
            numbered = [
                [numbers[fold(text)] for texts in column for text in texts]
                for numbers, column in ((self._forms, forms), (self._lemmas, lemmas))
            ]
            items.append(np.array(numbered, np.int32))
            doubts.append((1 - confidences).astype(np.float32))
        self._sentences += sentences
        self._items += items
        self._doubts += doubts

    def pick(self, words: int, taught: Iterable[str]) -> list[_Candidate]:
        sentences = self._sentences
        starts = np.cumsum([0, *(one.words for one in sentences)])
        keys = np.array([one.key for one in sentences], np.int64)
        pool = Pool(np.hstack(self._items), np.hstack(self._doubts), starts, keys)
        allowed = np.array([not one.is_done for one in sentences], bool)
        items = [self._forms[form] for form in map(fold, taught) if form in self._forms]
        picked = [sentences[number] for number in pick(pool, words, allowed, items)]
        counts = len(picked), len(sentences), sum(one.words for one in picked), starts[-1]
        _log.info("Picked %s of %s sentences, with %s of %s words.", *(f"{n:,}" for n in counts))
        if done := len(sentences) - allowed.sum():
            _log.info("Left out as done: %s.", f"{done:,}")
        return picked

    def read(self, sentence: _Candidate) -> bytes:
        self._spool.seek(sentence.start)
        return self._spool.read(sentence.size)

    def close(self) -> None:
        self._spool.close()


def _refuse_original(block: Block) -> Block:
    if block.original:
        cause = "--to same would write this file whole, and review writes only some sentences"
        raise LemjointError(f"{cause}; choose another, such as --to csv", block.name)
    return block


def _tag(analyser: Analyser, options: Options, block: Block) -> _Tagged:
    plain = block.standard()
    tagged = tag_standard(analyser, options, plain)
    sentences = word_rows(tagged.data.decode().split("\n"), plain)
    forms, lemmas = ([[x[at] for x in one.values()] for one in sentences] for at in (FORM, LEMMA))
    return _Tagged(block, [min(one) for one in sentences], forms, lemmas, tagged.confidences)
