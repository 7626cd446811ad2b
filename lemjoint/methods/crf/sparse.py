"""Storing a matrix that is mostly zeros, as the L1 penalty leaves it, by its other cells."""

import numpy as np

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData

_CELLS, _VALUES, _SHAPE = ".sparse_cells", ".sparse_values", ".sparse_shape"
_LARGEST = 2**32


def shrink(data: ModelData) -> ModelData:
    arrays = {}
    for name, array in data.arrays.items():
        is_large = array.ndim == 2 and 100_000 < array.size < _LARGEST
        sample = array[:: len(array) // 256 + 1] if is_large else np.ones(1)
        if np.count_nonzero(sample) > sample.size / 6:
            arrays[name] = array
            continue
        cells = np.flatnonzero(array != 0)
        arrays[name + _CELLS], arrays[name + _VALUES] = cells.astype(np.uint32), array.flat[cells]
        arrays[name + _SHAPE] = np.array(array.shape, np.int64)
    return ModelData(arrays, data.meta)


def expand(data: ModelData) -> ModelData:
    arrays = dict(data.arrays)
    for name in [key.removesuffix(_VALUES) for key in arrays if key.endswith(_VALUES)]:
        values = data.array(name + _VALUES, arrays[name + _VALUES].dtype, None)
        rows, columns = data.indices(name + _SHAPE, np.int64, 2, below=_LARGEST).tolist()
        if rows * columns >= _LARGEST:
            raise DamagedModel(f"the array {name} is too large")
        cells = data.indices(name + _CELLS, np.uint32, len(values), below=rows * columns)
        arrays[name] = np.zeros((rows, columns), values.dtype)
        arrays[name].reshape(-1)[cells] = values
        for suffix in _CELLS, _VALUES, _SHAPE:
            del arrays[name + suffix]
    return ModelData(arrays, data.meta)
