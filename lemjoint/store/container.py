"""Arrays and JSON in one safetensors file, with a format version and a checksum."""

import json
import math
import zlib
from dataclasses import dataclass
from typing import Annotated, Any

import msgspec
import numpy as np
import safetensors.numpy

from lemjoint.base.errors import DamagedModel, LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array, Source
from lemjoint.store.atomic import atomic_file

FORMAT_VERSION = 4

# One key, because safetensors writes several in an order that differs from run to run.
_KEY = "lemjoint"
_OPENING = b'{"__metadata__":{"lemjoint":'
_HEAD_BYTES = 4096
# In the order of a file, which keeps each array aligned.
_TYPES = ("U64", "I64", "F64", "F32", "U32", "I32", "F16", "U16", "I16", "I8", "U8", "BOOL")


@dataclass
class Contents(ModelData):
    format_version: int = FORMAT_VERSION


class _Version(msgspec.Struct):
    format_version: int


class _Envelope(_Version):
    checksum: int
    content: msgspec.Raw


class _Entry(msgspec.Struct):
    """An array in a safetensors header."""

    dtype: Annotated[str, msgspec.Meta(pattern=r"^(BOOL|[IUF](8|16|32|64))\Z")]
    shape: Annotated[list[int], msgspec.Meta(max_length=32)]
    data_offsets: tuple[int, int]

    @property
    def size(self) -> int:
        return math.prod(self.shape) * (1 if self.dtype == "BOOL" else int(self.dtype[1:]) // 8)


def encode(data: ModelData, version: int = FORMAT_VERSION) -> bytes:
    """The same data always gives the same bytes."""
    return b"".join(_pieces(data, version))


def write(path: Source, data: ModelData, version: int = FORMAT_VERSION) -> None:
    with atomic_file(path) as file:
        file.writelines(_pieces(data, version))


def _pieces(data: ModelData, version: int) -> list[bytes | memoryview]:
    """What `safetensors.numpy.save` gives, without its three copies of every array."""
    arrays = {name: np.require(array, requirements="C") for name, array in data.arrays.items()}
    content = msgspec.json.encode(data.meta, enc_hook=_plain)
    envelope = _Envelope(version, _checksum(version, content, arrays), msgspec.Raw(content))
    header: dict[str, Any] = {"__metadata__": {_KEY: msgspec.json.encode(envelope).decode()}}
    types = {name: _type_name(array) for name, array in arrays.items()}
    names, end = sorted(arrays, key=lambda name: (_TYPES.index(types[name]), name)), 0
    for name in names:
        start, end = end, end + arrays[name].nbytes
        header[name] = _Entry(types[name], list(arrays[name].shape), (start, end))
    text = msgspec.json.encode(header)
    text += b" " * (-len(text) % 8)
    return [len(text).to_bytes(8, "little"), text, *(_bytes_of(arrays[name]) for name in names)]


def _type_name(array: Array) -> str:
    return "BOOL" if array.dtype == bool else f"{array.dtype.kind.upper()}{8 * array.itemsize}"


def _bytes_of(array: Array) -> memoryview:
    return array.reshape(-1).view(np.uint8).data


def decode(file: bytes, name: Source) -> Contents:
    """Tell foreign, truncated, newer and corrupted files apart, in that order."""
    _refuse_foreign(file[:_HEAD_BYTES], name)
    start = 8 + int.from_bytes(file[:8], "little")
    if start > len(file) and not _holds_json(file[8:]):
        raise _truncated(name, f"{len(file):,} bytes")
    try:
        header = msgspec.json.decode(file[8:start], type=dict[str, dict[str, Any]])
        envelope_text = header.pop("__metadata__")[_KEY]
        version = msgspec.json.decode(envelope_text, type=_Version).format_version
        # A later format may have arrays of other types.
        entries = msgspec.convert(header if version <= FORMAT_VERSION else {}, dict[str, _Entry])
    except (ValueError, KeyError, TypeError, RecursionError):
        raise _corrupted(name, "its header cannot be read") from None
    if version > FORMAT_VERSION:
        raise LemjointError(
            f"this model is of a newer format (version {version}; this release reads up to "
            f"{FORMAT_VERSION}); upgrade lemjoint",
            name,
        )
    size = start + max((entry.data_offsets[1] for entry in entries.values()), default=0)
    # The header gives the size twice. If the two differ, it is the header that is damaged.
    if len(file) < size == start + sum(entry.size for entry in entries.values()):
        raise _truncated(name, f"{len(file):,} of its {size:,} bytes")
    try:
        envelope = msgspec.json.decode(envelope_text, type=_Envelope)
        meta = msgspec.json.decode(envelope.content, type=dict[str, Any])
        arrays = dict(sorted(safetensors.numpy.load(file).items()))
    except (ValueError, KeyError, TypeError, RecursionError, safetensors.SafetensorError):
        raise _corrupted(name, "its header does not fit its contents") from None
    if version < 1 or envelope.checksum != _checksum(version, bytes(envelope.content), arrays):
        raise _corrupted(name, "its checksum does not match")
    return Contents(arrays, meta, version)


def read(path: Source) -> Contents:
    try:
        with open(path, "rb") as file:
            # A corpus given in the model's place may be larger than memory.
            head = file.read(_HEAD_BYTES)
            _refuse_foreign(head, path)
            return decode(head + file.read(), path)
    except OSError as error:
        raise LemjointError(f"cannot be read: {error.strerror}", path) from None


def is_container(head: bytes) -> bool:
    """Whether a file that starts like this is ours. One of the marks may be damaged."""
    return (
        head[8:].startswith(_OPENING)
        or (b'{\\"format_version\\":' in head and b'\\"checksum\\":' in head)
        or (len(head) > 8 and _OPENING.startswith(head[8:]))
    )


def _refuse_foreign(head: bytes, name: Source) -> None:
    if is_container(head):
        return
    if not head or (len(head) <= 8 and not head[3:].strip(b"\0")):
        raise _truncated(name, f"{len(head)} bytes")
    kind = "models are made by `lemjoint train` and `lemjoint export`"
    if head[8:9] == b"{" and head[4:8] == bytes(4):
        kind = "it is a safetensors file of another program"
    elif head.startswith(b"version https://git-lfs"):
        kind = "it is a Git LFS pointer; run `git lfs pull`"
    elif head.startswith((b"# ", b"1\t")):
        kind = "it looks like CoNLL-U, and the model is the first argument"
    raise LemjointError(f"not a lemjoint model; {kind}", name)


def _checksum(version: int, content: bytes, arrays: dict[str, Array]) -> int:
    # From version 3 on it starts from the version, which a flipped bit could make an older one.
    checksum = zlib.crc32(content, version if version > 2 else 0)
    for name, array in sorted(arrays.items()):
        label = f"{name} {array.dtype.name} {','.join(map(str, array.shape))}\n"
        checksum = zlib.crc32(label.encode(), checksum)
        checksum = zlib.crc32(_bytes_of(array), checksum)
    return checksum


def _holds_json(rest: bytes) -> bool:
    """Whether a whole header is there, so that it is the stated length that is wrong."""
    try:
        json.JSONDecoder().raw_decode(rest.decode("latin-1"))
    except (ValueError, RecursionError):
        return False
    return True


def _truncated(name: Source, found: str) -> DamagedModel:
    return DamagedModel(f"the model is truncated ({found}); copy or export it again", name)


def _corrupted(name: Source, cause: str) -> DamagedModel:
    return DamagedModel(f"the model is corrupted: {cause}; copy or export it again", name)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise NotImplementedError(f"metadata cannot hold a {type(value).__name__}")
