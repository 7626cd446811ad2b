"""Tagging files into one output, or into a folder with one output each."""

import hashlib
import json
import logging
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Source
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.input_file import is_file
from lemjoint.corpus.textio import open_binary
from lemjoint.store.atomic import refuse_overwriting
from lemjoint.store.output import open_output
from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.blocks import BlockReader
from lemjoint.tagging.documents import Document, Input, inputs_of, stem_of
from lemjoint.tagging.done import Done
from lemjoint.tagging.parallel import Mapper, local_mapper
from lemjoint.tagging.rendering import Layout, render_or_fail
from lemjoint.tagging.rows import Block, Options

if TYPE_CHECKING:
    from lemjoint.corpus.batches import Assembler, Reading

_SPOOLED_BYTES = 1 << 22

_log = logging.getLogger("lemjoint")


@dataclass
class Task:
    input: Input
    document: Document | None
    reader: BlockReader
    # These two are known by the time that its first result, or its last, comes back.
    assembler: "Assembler | None" = None
    fault: LemjointError | None = None

    def note(self, reading: "Reading") -> None:
        self.assembler = reading.assembler


@dataclass
class FileTagger:
    analyser: Analyser
    options: Options
    choices: Choices
    jobs: int = 1
    scheduler: str | None = None
    keep_going: bool = False
    _faults: list[str] = field(default_factory=list)
    _said: set[str] = field(default_factory=set)

    @cached_property
    def _layout(self) -> Layout:
        return Layout.of(self.options)

    def run(self, sources: Sequence[Source], output: Source | None) -> None:
        output = None if output == "-" else output
        are_apart = output is not None and bool(self.scheduler or _is_folder(output))
        inputs = inputs_of(sources, output, are_apart)
        for one in () if self.keep_going else inputs:
            # A wrong name should not show only after hours of work on the files before it.
            if one.source != "-" and not os.path.exists(one.source):
                open_binary(one.source).close()
        self.analyser.warn_of_caveats()
        if sources and not inputs:
            _log.warning("There is no file in %s.", ", ".join(map(str, sources)))
        if output is None and self.scheduler:
            raise LemjointError("--scheduler writes a file for each input; name a folder by -o")
        if output is not None and are_apart:
            self._to_folder(inputs, Path(output))
        else:
            self._to_stream(inputs, output)
        if self._faults:
            summary = f"passed over {len(self._faults):,} of {len(inputs):,} files:"
            raise LemjointError("\n  ".join([summary, *self._faults]))

    def _stream_tasks(self, inputs: Sequence[Input], output: Source | None) -> list[Task]:
        if self.options.to == "same" and len(inputs) > 1:
            raise LemjointError("--to same writes a file for each input; add -o FOLDER/")
        refuse_overwriting(output or 1, self._all_read(inputs))
        reader = self._reader()
        # CoNLL-U brings its own sentence numbers, which ours must not repeat.
        prefixed = len(inputs) > 1 and any(self._may_be_conllu(reader, one) for one in inputs)
        return [Task(one, one.document(prefixed), reader) for one in inputs]

    def _to_stream(self, inputs: Sequence[Input], output: Source | None) -> None:
        tasks = self._stream_tasks(inputs, output)
        may_wait = not all(is_file(one.source) for one in inputs)
        with self._mapper(may_wait) as tag, open_output(output) as write:
            # The header waits, so that bad input leaves no output.
            header = self._layout.header

            def write_with_header(data: bytes) -> None:
                nonlocal header
                write(header + data)
                header = b""

            for task, results in self._results(tasks, tag):
                if self.keep_going:
                    self._copy_if_whole(task, results, write_with_header)
                else:
                    _copy(task, results, write_with_header)
            write(header)

    def _copy_if_whole(
        self, task: Task, results: Iterator[bytes], write: Callable[[bytes], None]
    ) -> None:
        from tempfile import SpooledTemporaryFile

        with SpooledTemporaryFile(_SPOOLED_BYTES) as spool:
            try:
                _copy(task, results, spool.write)
            except LemjointError as error:
                self._pass_over(error)
                return
            spool.seek(0)
            while lines := spool.readlines(_SPOOLED_BYTES):
                write(b"".join(lines))

    def _folder_outputs(self, inputs: Sequence[Input], folder: Path) -> dict[Path, Input]:
        suffix = None if self.options.to == "same" else self._layout.suffix
        outputs = _name_outputs(inputs, folder, suffix)
        read = {os.path.realpath(source): source for source in self._all_read(inputs)}
        for output in outputs:
            refuse_overwriting(output, [read.get(os.path.realpath(output))])
        return outputs

    def _to_folder(self, inputs: Sequence[Input], folder: Path) -> None:
        outputs = self._folder_outputs(inputs, folder)
        done = Done(folder, self._digest())
        stamps = {to: done.stamp(one.source, one.document(True)) for to, one in outputs.items()}
        left = [output for output in outputs if not done.has(output, stamps[output])]
        if len(left) < len(outputs):
            _log.info("Skipping %d of %d files: done.", len(outputs) - len(left), len(outputs))
        if not left:
            return
        tasks = [Task(outputs[to], outputs[to].document(True), self._reader()) for to in left]
        with self._mapper(False) as tag:
            for output, (task, results) in zip(left, self._results(tasks, tag), strict=True):
                try:
                    with open_output(output) as write:
                        write(self._layout.header)
                        _copy(task, results, write)
                except LemjointError as error:
                    self._pass_over(error)
                else:
                    done.add(output, stamps[output])
                    _log.info("Wrote %s", output)

    def _results(
        self, tasks: Sequence[Task], tag: Mapper
    ) -> Iterator[tuple[Task, Iterator[bytes]]]:
        """Each task with its results. They are one stream, so that workers do not idle."""
        # For each block in flight, whether it ends its file.
        ends: deque[bool] = deque()

        def blocks() -> Iterator[Block]:
            for task in tasks:
                try:
                    for block in self._blocks(task):
                        ends.append(False)
                        yield block
                except LemjointError as error:
                    if not self.keep_going:
                        raise
                    task.fault = error.with_traceback(None)
                ends.append(True)
                yield Block(b"")

        def own_results(task: Task) -> Iterator[bytes]:
            fault = None
            for result in results:
                if isinstance(result, LemjointError) and not self.keep_going:
                    raise result
                if ends.popleft():
                    break
                fault = fault or (result if isinstance(result, LemjointError) else None)
                if not fault:
                    yield result
            if fault := fault or task.fault:
                raise fault

        results = tag(blocks())
        for task in tasks:
            own = own_results(task)
            yield task, own
            # An output that could not be opened has left its results unread.
            with suppress(LemjointError):
                deque(own, 0)

    def _blocks(self, task: Task) -> Iterator[Block]:
        blocks = task.reader.read(task.input.source, task.document, task.note)
        if self.scheduler:
            from lemjoint.tagging.cluster import shards

            blocks = shards(blocks)
        return self._layout.prepared(blocks, task.input.id)

    def _pass_over(self, error: LemjointError) -> None:
        if not self.keep_going:
            raise error
        self._faults.append(str(error))

    def _may_be_conllu(self, reader: BlockReader, one: Input) -> bool:
        try:
            return reader.may_be_conllu(one.source)
        except LemjointError:
            if not self.keep_going:
                raise
            return False

    def _reader(self) -> BlockReader:
        to, reads_labels = self.options.to, self.options.reads_labels
        choices = self.choices._replace(
            needs_labels=reads_labels or to == "same", ranges=self._layout.is_detailed, output=to
        )
        return BlockReader(self.analyser, choices, self._said)

    def _mapper(self, may_wait: bool) -> AbstractContextManager[Mapper]:
        if not self.scheduler:
            return local_mapper(render_or_fail, self.analyser, self.options, self.jobs, may_wait)
        from lemjoint.tagging import cluster

        return cluster.cluster_mapper(self.analyser, self.options, self.scheduler)

    def _all_read(self, inputs: Iterable[Input]) -> list[Source]:
        own = self.analyser.overrides, self.analyser.abbreviations
        sources = (one.source for one in inputs)
        return [*sources, self.analyser.name, *(one.path for one in own if one and one.path)]

    def _digest(self) -> str:
        """Of all that decides an output, its input aside."""
        overrides = self.analyser.overrides and self.analyser.overrides.lemmas
        abbreviations = self.analyser.abbreviations.words if self.analyser.abbreviations else []
        decisive = [self.options, self.choices, overrides, *abbreviations]
        choices = json.dumps(decisive, default=sorted)
        return hashlib.sha256(self.analyser.file.to_bytes() + choices.encode()).hexdigest()[:16]


def _copy(task: Task, results: Iterator[bytes], write: Callable[[bytes], object]) -> None:
    first = next(results, b"")
    with ExitStack() as stack:
        if task.assembler:
            write = stack.enter_context(task.assembler(write))
        for result in filter(None, chain([first], results)):
            write(result)


def _is_folder(output: Source) -> bool:
    return os.path.isdir(output) or os.fspath(output).endswith(("/", os.sep))


def _name_outputs(inputs: Sequence[Input], folder: Path, suffix: str | None) -> dict[Path, Input]:
    """Without a suffix, each keeps its own."""
    if folder.exists() and not folder.is_dir():
        raise LemjointError("this is a file; name a folder for the outputs", folder)
    outputs: dict[Path, Input] = {}
    for one in inputs:
        if one.source == "-":
            raise LemjointError("standard input has no name for an output in a folder; name files")
        output = folder / one.path
        if suffix:
            stem = stem_of(output.name)
            output = output.with_name(
                (stem.removesuffix(suffix) if suffix == ".vert" else stem) + suffix
            )
        if output in outputs:
            cause = f"both {outputs[output].source} and {one.source} would be written here"
            raise LemjointError(f"{cause}; rename one, or tag them apart", output)
        outputs[output] = one
    return outputs
