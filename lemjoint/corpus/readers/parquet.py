"""A Parquet table of texts, by pyarrow."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from lemjoint.base.errors import LemjointError
from lemjoint.base.types import Array
from lemjoint.corpus.batches import Analyses, Batch, Reading, Write
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.input_file import InputFile, is_file
from lemjoint.corpus.readers.text_table import LEMMAS, TextColumn, lemmas_of

try:
    import pyarrow as pa
    import pyarrow.parquet as pq
except ImportError:
    raise LemjointError(
        'Parquet needs pyarrow; in a clone, run: pip install ".[parquet]"'
    ) from None

_BATCH_BYTES, _MOST_ROWS = 1 << 18, 2048
_GROUP_BYTES = 1 << 24


class _Rows(NamedTuple):
    rows: Any
    origins: Array

    def annotated(self, analyses: Analyses) -> bytes:
        """In Arrow's own format, which `_assembled` turns into Parquet."""
        kept = [self.rows.column(at) for at in _kept(self.rows.schema)]
        lemmas = pa.array(lemmas_of(analyses, self.origins), pa.string())
        rows = pa.record_batch([*kept, lemmas], schema=_with_lemmas(self.rows.schema))
        sink = io.BytesIO()
        with pa.ipc.new_stream(sink, rows.schema) as stream:
            stream.write_batch(rows)
        return sink.getvalue()


def read(file: InputFile, choices: Choices) -> Reading:
    if not is_file(file.source):
        raise LemjointError("Parquet cannot be read from a pipe; name its file", file.name)
    with _explained(file.name):
        # By default, whole groups of rows are read ahead.
        table = pq.ParquetFile(file.source, buffer_size=_BATCH_BYTES, pre_buffer=False)
    schema = table.schema_arrow
    column = TextColumn(schema.names, choices, file.name)
    kind = schema.field(column.text).type
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    if "string" not in str(kind).partition("<")[0] and not pa.types.is_null(kind):
        cause = f"the column {schema.names[column.text]!r} holds {kind}, and no texts"
        raise LemjointError(f"{cause}; give --text-column one of strings", file.name)
    batches = _batches(table, column, choices.rewrites, file.name)
    assembler = partial(_assembled, _with_lemmas(schema)) if choices.rewrites else None
    return Reading(column.how, batches, assembler=assembler)


def _batches(table: Any, column: TextColumn, rewrites: bool, name: str) -> Iterator[Batch]:
    names = [column.names[at] for at in (column.text, column.id) if at is not None]
    with table, _explained(name):
        facts = table.metadata
        size = sum(facts.row_group(at).total_byte_size for at in range(facts.num_row_groups))
        count = min(_BATCH_BYTES * facts.num_rows // max(size, 1) + 1, _MOST_ROWS)
        wanted = None if rewrites else list(dict.fromkeys(names))
        for rows in table.iter_batches(count, columns=wanted, use_threads=False):
            texts, *ids = (rows.column(name).to_pylist() for name in names)
            text = column.text_of([cell or "" for cell in texts], ids[0] if ids else None)
            yield Batch([text], (), _Rows(rows, text.origins) if rewrites else None)


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise LemjointError(f"this is no Parquet file, or is damaged: {cause}", name) from None


def _kept(schema: Any) -> list[int]:
    return [at for at, name in enumerate(schema.names) if name != LEMMAS]


def _with_lemmas(schema: Any) -> Any:
    fields = [*map(schema.field, _kept(schema)), pa.field(LEMMAS, pa.string())]
    return pa.schema(fields, schema.metadata)


class _Sink(io.RawIOBase):
    def __init__(self, write: Write) -> None:
        self._write = write

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._write(bytes(data))
        return len(data)


@contextmanager
def _assembled(schema: Any, write: Write) -> Iterator[Write]:
    """Small groups of rows would make the file large and slow."""
    held: list[bytes] = []

    def flush() -> None:
        tables = [pa.ipc.open_stream(data).read_all() for data in held]
        writer.write_table(pa.concat_tables(tables))
        held.clear()

    def take(data: bytes) -> None:
        held.append(data)
        if sum(map(len, held)) > _GROUP_BYTES:
            flush()

    with pq.ParquetWriter(_Sink(write), schema) as writer:
        yield take
        if held:
            flush()
