"""Tensors to the arrays of a model or checkpoint, and back."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array


def as_array(tensor: Tensor) -> Array:
    """On the CPU this shares the tensor's memory."""
    return tensor.detach().cpu().numpy()


def save_tensors(tensors: Mapping[str, Tensor]) -> ModelData:
    return ModelData({name: as_array(tensor) for name, tensor in tensors.items()})


@torch.no_grad()
def restore_tensors(tensors: Mapping[str, Tensor], saved: ModelData) -> None:
    for name, tensor in tensors.items():
        tensor.copy_(torch.from_numpy(saved.array(name, np.float32, *tensor.shape)))
