"""Starting from a tagger that is already trained."""

import numpy as np
import torch

from lemjoint.base.errors import LemjointError
from lemjoint.methods.crf.learning.examples import Prepared
from lemjoint.methods.crf.learning.model import JointCRF
from lemjoint.methods.crf.settings import Structure
from lemjoint.methods.crf.sparse import expand
from lemjoint.methods.crf.tagset import Inventory
from lemjoint.store.folder import find_model
from lemjoint.store.model_file import ModelFile

_SHARED_KEYS = ("order", "features", "tag_rank")


@torch.no_grad()
def copy_tagger(source: str, model: JointCRF, prepared: Prepared) -> None:
    """`source` is a run or a model file, trained on the same tags with the same tagger features."""
    file = ModelFile.read(find_model(source, full_precision=True))
    if file.header.method != "crf" or "encoder" in file.data.meta:
        raise LemjointError("this is no CRF tagger; train one with --config marmot", source)
    data, extractor = expand(file.data), prepared.extractor
    theirs = data.value("structure", Structure)
    for key in _SHARED_KEYS:
        if getattr(theirs, key) != getattr(extractor.structure, key):
            raise LemjointError(f"this tagger has another {key}; train it with the same", source)
    if data.value("tagset", Inventory) != extractor.tags.inventory:
        raise LemjointError("this tagger has other tags; train it on the same data", source)

    rows = data.arrays["tag_rows"].astype(np.float32)
    if "tag_rows.scales" in data.arrays:
        rows *= data.arrays["tag_rows.scales"][:, None]
    _, ours, saved = np.intersect1d(
        prepared.tag_keys, data.arrays["tag_rows.keys"], return_indices=True
    )
    device = model.tag_rows.device
    model.tag_rows[torch.as_tensor(ours, device=device)] = torch.as_tensor(
        rows[saved], device=device
    )
    model.tag_vectors.of_part.zero_()
    dense = dict(model.transitions.named_parameters())
    dense |= {"tag_bias": model.tag_bias, "hint_weights": model.hint_weights}
    for name, weights in (dense | {"tag_vectors": model.tag_vectors.of_tag}).items():
        weights.copy_(torch.from_numpy(data.arrays[name].astype(np.float32)))
