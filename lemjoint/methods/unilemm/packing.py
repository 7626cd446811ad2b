"""Arrays as deflated bytes. Their numbers are small, so the high bytes all but vanish."""

import zlib
from math import prod
from typing import Annotated

import numpy as np
from msgspec import Meta

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData

# Bytes to an item (uint8 or int32), then the shape.
_Layouts = dict[str, Annotated[list[Annotated[int, Meta(ge=0, lt=2**31)]], Meta(min_length=2)]]
_TYPES: dict[int, np.dtype] = {1: np.dtype("u1"), 4: np.dtype("<i4")}


def pack(data: ModelData) -> ModelData:
    packed = ModelData(meta={**data.meta, "layouts": {}})
    for name, array in data.arrays.items():
        values = np.diff(array, prepend=0) if name.endswith("_offsets") else array
        values = np.ascontiguousarray(values, _TYPES[array.itemsize])
        planes = values.reshape(-1, 1).view(np.uint8).T
        packed.arrays[name] = np.frombuffer(zlib.compress(planes.tobytes()), np.uint8)
        packed.meta["layouts"][name] = [array.itemsize, *array.shape]
    return packed


def unpack(packed: ModelData) -> ModelData:
    data = ModelData(meta=packed.meta)
    for name, (width, *shape) in packed.value("layouts", _Layouts).items():
        size, deflated = width * prod(shape), packed.array(name, np.uint8, None)
        try:
            # No more is inflated than the layout announces.
            raw = zlib.decompressobj().decompress(deflated.tobytes(), size + 1)
        except (zlib.error, OverflowError):
            raise DamagedModel(f"the array {name} cannot be decompressed") from None
        if width not in _TYPES or len(raw) != size or len(shape) > 2:
            raise DamagedModel(f"the array {name} has the wrong type or shape")
        planes = np.frombuffer(raw, np.uint8).reshape(width, size // width)
        values = np.stack(list(planes), axis=1).view(_TYPES[width]).reshape(shape)
        data.arrays[name] = values.cumsum(dtype=np.int32) if name.endswith("_offsets") else values
    return data
