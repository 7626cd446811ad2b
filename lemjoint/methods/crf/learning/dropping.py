"""Dropping the features that export will drop, so that the others can learn to do without them."""

import numpy as np
import torch

from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.ragged import Ragged, offsets_of
from lemjoint.methods.crf.compaction import kept_rows
from lemjoint.methods.crf.learning.optimizers import Optimizer
from lemjoint.methods.crf.learning.preparation import Prepared
from lemjoint.methods.crf.learning.snapshot import snapshot


def drop_unexported(fixed: ModelData, optimizer: Optimizer, prepared: Prepared) -> None:
    """Their rows become zero, and stay so, since no example has them any more."""
    examples, sharing = prepared.examples, prepared.sharing
    of_tags, of_lemmas = masks = kept_rows(snapshot(fixed, optimizer, sharing))
    for at, (_, table) in enumerate(optimizer.model.row_tables()):
        dropped = np.flatnonzero(~masks[at])
        if sharing:
            private = sharing.private[at][:, dropped]
            dropped = np.r_[dropped, private[private >= 0]]
        table[torch.as_tensor(dropped, device=table.device)] = 0
    examples.tag_features = _only(of_tags, examples.tag_features)
    examples.pair_features = _only(of_tags, examples.pair_features)
    examples.lemma_features = _only(of_lemmas, examples.lemma_features)


def _only(kept: Array, bags: Ragged) -> Ragged:
    stays = kept[bags.items]
    return Ragged(bags.items[stays], offsets_of(stays, bags.offsets.dtype)[bags.offsets])
