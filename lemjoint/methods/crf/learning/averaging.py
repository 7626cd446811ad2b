"""The mean of several epochs' weights, which is steadier than any one of them."""

import torch

from lemjoint.base.model_data import ModelData


class RunningMean:
    """Of the learned arrays of snapshots. `state` is what a checkpoint must keep."""

    def __init__(self, snapshot: ModelData, fixed: ModelData) -> None:
        self.state = {
            name: torch.zeros(array.shape, device="cpu")
            for name, array in snapshot.arrays.items()
            if name not in fixed.arrays and not name.endswith(".importance")
        }

    def blend(self, snapshot: ModelData, count: int) -> None:
        """Overwrite the snapshot, which is the last of `count`, with the mean of them all."""
        for name, mean in self.state.items():
            weights = torch.from_numpy(snapshot.arrays[name])
            weights.copy_(mean.lerp_(weights, 1 / count))
