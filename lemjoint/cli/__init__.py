"""The `lemjoint` command: arguments in, library call, result out."""

import errno
import gc
import io
import logging
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from lemjoint.base.errors import LemjointError

FAILED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141

_USERS_FAULT = (errno.ENOENT, errno.EACCES, errno.EISDIR, errno.ENOTDIR, errno.ENAMETOOLONG)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. With no arguments, take over the process."""
    if arguments is None:
        _prepare_process()
    try:
        from lemjoint.cli import commands, parser

        options = vars(parser.parse(sys.argv[1:] if arguments is None else arguments))
        with _logging_to_stderr():
            getattr(commands, options.pop("command"))(**options)
        sys.stdout.flush()
    except LemjointError as error:
        return _fail(str(error), BAD_INPUT)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        _drop_output()
        return PIPE_CLOSED
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        if arguments is None and error.errno == errno.ENOSPC:
            _drop_output()
        status = BAD_INPUT if error.errno in _USERS_FAULT else FAILED
        return _fail(f"{place}{error.strerror or error}", status)
    except MemoryError:
        return _fail("out of memory", FAILED)
    except SystemError as error:
        # Compiled code reports Ctrl-C in this way.
        if not _is_interrupt(error):
            raise
        return INTERRUPTED
    finally:
        if arguments is None:
            gc.freeze()  # The last collection would only delay the exit.
    return 0


def _prepare_process() -> None:
    # Imports and corpora make many objects and no garbage.
    gc.set_threshold(100_000, 10, 10)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="\n")


def _fail(message: str, status: int) -> int:
    print(f"lemjoint: {message}", file=sys.stderr)
    return status


def _drop_output() -> None:
    """Python flushes standard output as it exits, and would complain a second time."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _is_interrupt(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


class _AboveProgressBars(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tqdm = sys.modules.get("tqdm")
        with suppress(OSError):  # A closed terminal or a full log must not end a training run.
            (tqdm.tqdm.write if tqdm else print)(self.format(record), file=sys.stderr)


@contextmanager
def _logging_to_stderr() -> Iterator[None]:
    logger, handler = logging.getLogger("lemjoint"), _AboveProgressBars()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
