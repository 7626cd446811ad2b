"""A training run's folder, kept whole through a kill or a full disk."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import msgspec

from lemjoint.base.errors import LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Source
from lemjoint.methods.config import newer_keys
from lemjoint.methods.protocol import Journal
from lemjoint.store import container
from lemjoint.store import folder as files
from lemjoint.store.atomic import PARTIAL, write_atomically
from lemjoint.store.lock import locked
from lemjoint.store.model_file import Header, ModelFile, naming_damage
from lemjoint.training.watchers import Watcher


class _State(msgspec.Struct):
    header: Header
    # A list method's scores on its held-out tenth, kept so that a resumed run only refits.
    held_out: dict[str, Any] | None = None
    # That of the release that started the run, or 2 for any release that did not say.
    format_version: int = 2


class Run(Journal):
    def __init__(self, folder: Source) -> None:
        self.folder = Path(folder)
        self.scratch = self.folder / files.SCRATCH
        # Each is told an epoch's metrics, once its checkpoint is safe.
        self.watchers: list[Watcher] = []
        self._epochs: list[dict[str, Any]] = []
        self._state: _State
        self._package: Callable[[ModelData], ModelFile]

    @property
    def finished(self) -> bool:
        return self._has(files.MODEL)

    def started_with(self, method: str) -> dict[str, Any] | None:
        """The settings of the run that is here, if it is one of this method."""
        header = self._read_state().header if self._has(files.STATE) else None
        return header.settings if header and header.method == method else None

    @property
    def is_of_earlier_release(self) -> bool:
        return (
            self._has(files.STATE) and self._read_state().format_version < container.FORMAT_VERSION
        )

    @property
    def held_out(self) -> dict[str, Any] | None:
        return self._state.held_out

    def refuse_loss(self, resume: bool) -> None:
        """Stop unless training here would overwrite nothing of value."""
        cause = None
        if self.folder.exists() and not self.folder.is_dir():
            cause = "this is a file, and a run is a folder; choose another -o"
        elif not self._has(files.STATE):
            if taken := [name for name in files.RUN_FILES if self._has(name)]:
                cause = (
                    f"this folder is not a run, and its {taken[0]} is in the way; choose another"
                )
        elif self.finished and not resume:
            cause = "this run is finished; choose another -o, or delete the folder to train anew"
        elif not resume and (self._has(files.CHECKPOINT) or self._has(files.BEST)):
            cause = "this run is unfinished; continue it with --resume, or choose another -o"
        if cause:
            raise LemjointError(cause, self.folder)

    @contextmanager
    def open(self, header: Header, config: str, resume: bool) -> Iterator[None]:
        """Hold the folder for this process, and start the run or check that it is the same one."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise LemjointError(f"cannot be made: {error.strerror}", self.folder) from None
        with locked(self.folder):
            self.refuse_loss(resume)
            if resume and self._has(files.STATE):
                self._state = self._read_state()
                _refuse_other_run(self._state.header, header, self.folder)
            else:
                self._state = _State(header, format_version=container.FORMAT_VERSION)
                self._write_state()
                shutil.rmtree(self.scratch, ignore_errors=True)
            if not self.finished:
                for name in files.RUN_FILES:
                    for leftover in self.folder.glob(f".{name}.*{PARTIAL}"):
                        leftover.unlink()
                write_atomically(self.folder / files.CONFIG, config.encode())
                self.scratch.mkdir(exist_ok=True)
            yield

    def package_with(self, package: Callable[[ModelData], ModelFile]) -> None:
        """Say how a trainer's data becomes a model file."""
        self._package = package

    def keep_held_out(self, scores: dict[str, Any]) -> None:
        self._state.held_out = scores
        self._write_state()

    def restore(self) -> ModelData | None:
        if not self._has(files.CHECKPOINT):
            return None
        whole = container.read(self.folder / files.CHECKPOINT)
        with naming_damage(self.folder / files.CHECKPOINT):
            self._epochs = whole.value("epochs", list[dict[str, Any]])
            return whole.part("checkpoint")

    def record(
        self, metrics: dict[str, float], checkpoint: ModelData | None, best: ModelData | None
    ) -> None:
        self._epochs.append(dict(metrics))
        # The checkpoint ends the epoch. If it is lost, the epoch is repeated with the same result.
        if best is not None:
            self._package(best).write(self.folder / files.BEST)
        if checkpoint is not None:
            whole = ModelData(meta={"epochs": self._epochs})
            whole.put_part("checkpoint", checkpoint)
            container.write(self.folder / files.CHECKPOINT, whole)
        self._write_metrics()
        for watch in self.watchers:
            watch(dict(metrics))

    def keep_best(self, best: ModelFile) -> None:
        best.write(self.folder / files.BEST)

    def finish(self, exported: ModelFile) -> None:
        self._write_metrics()
        exported.write(self.folder / files.MODEL)
        (self.folder / files.CHECKPOINT).unlink(missing_ok=True)
        shutil.rmtree(self.scratch, ignore_errors=True)

    def _has(self, name: str) -> bool:
        return os.path.lexists(self.folder / name)

    def _read_state(self) -> _State:
        path = self.folder / files.STATE
        try:
            return msgspec.json.decode(path.read_bytes(), type=_State)
        except msgspec.DecodeError:
            raise LemjointError("this is damaged, so the run cannot be resumed", path) from None

    def _write_state(self) -> None:
        text = msgspec.json.format(msgspec.json.encode(self._state))
        write_atomically(self.folder / files.STATE, text + b"\n")

    def _write_metrics(self) -> None:
        lines = msgspec.json.Encoder(enc_hook=float).encode_lines(self._epochs)
        write_atomically(self.folder / files.METRICS, lines)


def _refuse_other_run(started: Header, now: Header, folder: Path) -> None:
    if started.method != now.method:
        changes = [f"another config, {started.config}"]
    else:
        newer = newer_keys(started.method)
        changes = [
            f"another config, with {key} = {started.settings.get(key, newer.get(key))!r}"
            for key in started.settings | now.settings
            # A key that the run's release lacked is unchanged if it is switched off.
            if started.settings.get(key, newer.get(key)) != now.settings.get(key)
        ]
    if started.seed != now.seed:
        changes.append(f"--seed {started.seed}")
    for field, name in (
        ("training_data", "other training data"),
        ("dev_data", "other dev data"),
        ("silver_data", "another teacher or unlabelled text"),
    ):
        if getattr(started, field) != getattr(now, field):
            changes.append(name)
    if (started.parent and started.parent.digest) != (now.parent and now.parent.digest):
        changes.insert(
            0, f"--from {started.parent.name} as it was" if started.parent else "no --from"
        )
    if [one.digest for one in started.corpora[1:]] != [one.digest for one in now.corpora[1:]]:
        others = " ".join(f"--also {one.name}" for one in started.corpora[1:])
        changes.append(f"{others} as it was then" if others else "no --also")
    for name, digest in (started.side_files or {}).items():
        if not changes and (now.side_files or {}).get(name) != digest:
            cause = f"cannot resume: {name} has changed since the run was started"
            raise LemjointError(f"{cause}; put it back as it was, or choose another -o", folder)
    if changes:
        raise LemjointError(
            f"cannot resume: the run was started with {changes[0]}; repeat the first command "
            "with --resume added, or choose another -o",
            folder,
        )
