"""The small form of a model: only the feature rows that matter most, in eight bits."""

import numpy as np

from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.lexicons.lexicon import PART
from lemjoint.methods.crf.sparse import expand, shrink

ROW_TABLES = ("tag_rows", "lemma_rows")
_HALVED = ("tag_vectors", "lemma_vectors", "part_pairs", "agreement", "ngrams")
_UNCOUNTED = ("encoder/", "network/", PART)
# A row's key and scale.
ROW_OVERHEAD = 12


def can_compact(data: ModelData) -> bool:
    """Whether the weights are numbers, and small enough for half precision where that is used."""
    most = np.finfo(np.float16).max
    fits = all((np.abs(data.arrays[name]) <= most).all() for name in _HALVED)
    return fits and all(np.isfinite(data.arrays[f"{x}.importance"]).all() for x in ROW_TABLES)


def compact(data: ModelData) -> ModelData:
    if "tag_rows.scales" in data.arrays:
        return data
    data = expand(data)
    arrays = _other_arrays(data)
    if "network" in data.meta:
        arrays |= {f"network/{k}": v for k, v in _compact_network(data.part("network")).items()}
    for name, mask in zip(ROW_TABLES, kept_rows(data), strict=True):
        arrays[f"{name}.keys"] = data.arrays[f"{name}.keys"][mask]
        arrays[name], arrays[f"{name}.scales"] = quantise(data.arrays[name][mask])
    return shrink(ModelData(arrays, data.meta))


def _other_arrays(data: ModelData) -> dict[str, Array]:
    """All but the tables of feature rows, in half precision where that is used."""
    arrays = {name: array for name, array in data.arrays.items() if not name.startswith(ROW_TABLES)}
    return arrays | {name: arrays[name].astype(np.float16) for name in _HALVED}


def kept_rows(data: ModelData) -> list[Array]:
    """For each table, (rows,) bool: those that are worth most for their size, as many as fit."""
    budget, others = data.value("export_megabytes", float) * 1e6, _other_arrays(data)
    # However large the vocabulary, the weights keep a fair share.
    fixed = sum(array.nbytes for name, array in others.items() if not name.startswith(_UNCOUNTED))
    budget = max(budget - fixed, budget / 2)

    tables = [data.array(name, np.float32, None, None) for name in ROW_TABLES]
    costs = np.concatenate([np.full(len(rows), rows.shape[1] + ROW_OVERHEAD) for rows in tables])
    worth = np.concatenate(
        [
            data.array(f"{name}.importance", np.float32, len(rows))
            for name, rows in zip(ROW_TABLES, tables, strict=True)
        ]
    )
    order = np.argsort(-worth / costs, kind="stable")
    kept = np.zeros(len(order), bool)
    kept[order[np.cumsum(costs[order]) <= budget]] = True
    return np.split(kept & (worth > 0), [len(tables[0])])


def _compact_network(network: ModelData) -> dict[str, Array]:
    """Its subwords are in eight bits already."""
    dense = (name for name in network.arrays if not name.startswith(("rows", "subwords/")))
    arrays = {name: network.arrays[name].astype(np.float16) for name in dense}
    arrays["rows"], arrays["rows.scales"] = quantise(network.arrays["rows"])
    return arrays


def quantise(rows: Array) -> tuple[Array, Array]:
    """As int8, and each row's scale."""
    scales = np.maximum(np.abs(rows).max(1, initial=0) / 127, np.float32(1e-20))
    return np.rint(rows / scales[:, None]).astype(np.int8), scales
