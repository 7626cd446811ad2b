"""Tensors to the arrays of a model or checkpoint, and back."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch import Tensor

from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.ragged import offsets_of

_ALIGNED = 16  # bytes
_WITH_KERNELS = ("cpu",)


def as_array(tensor: Tensor) -> Array:
    """On the CPU this shares the tensor's memory."""
    return tensor.detach().cpu().numpy()


def has_kernels(tensor: Tensor) -> bool:
    return tensor.device.type in _WITH_KERNELS


def pick(table: Tensor, indices: Tensor) -> Tensor:
    """`table[indices]`, by the operation whose gradient is cheapest."""
    return table.index_select(0, indices.flatten()).view(*indices.shape, *table.shape[1:])


def on_device(arrays: Sequence[Array], device: torch.device) -> list[Tensor]:
    """In one copy, which with CUDA the CPU does not wait for."""
    tensors = [torch.from_numpy(np.ascontiguousarray(array)) for array in arrays]
    if device.type == "cpu":
        return tensors
    starts = offsets_of([-(-array.nbytes // _ALIGNED) * _ALIGNED for array in arrays]).tolist()
    spans = [slice(at, at + array.nbytes) for at, array in zip(starts, arrays, strict=False)]
    is_cuda = device.type == "cuda"
    packed = torch.empty(starts[-1], dtype=torch.uint8, device="cpu", pin_memory=is_cuda)
    for span, tensor in zip(spans, tensors, strict=True):
        packed.numpy()[span] = tensor.numpy().reshape(-1).view(np.uint8)
    # Only pinned memory is sure to be kept until it has been read.
    moved = packed.to(device, non_blocking=is_cuda)
    return [moved[at].view(t.dtype).view(t.shape) for at, t in zip(spans, tensors, strict=True)]


def save_tensors(tensors: Mapping[str, Tensor]) -> ModelData:
    return ModelData({name: as_array(tensor) for name, tensor in tensors.items()})


@torch.no_grad()
def restore_tensors(tensors: Mapping[str, Tensor], saved: ModelData) -> None:
    for name, tensor in tensors.items():
        tensor.copy_(torch.from_numpy(saved.array(name, np.float32, *tensor.shape)))
