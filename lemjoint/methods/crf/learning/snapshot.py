"""The torch model as the arrays of a model file."""

from collections.abc import Sequence

import msgspec
import torch

from lemjoint.base.errors import LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Sentence
from lemjoint.kernels.alphabet import save_alphabet
from lemjoint.lemmas.capital_rules import learn_capitals
from lemjoint.lemmas.entries import save_entries
from lemjoint.lemmas.kinship import save_alternations
from lemjoint.lemmas.pieces import save_pieces
from lemjoint.lexicons.fingerprints import save_lists
from lemjoint.lexicons.lexicon import save_lexicons
from lemjoint.methods.crf.calibration import UNCALIBRATED, load_curves, save_curves
from lemjoint.methods.crf.compaction import ROW_TABLES
from lemjoint.methods.crf.learning.model import JointCRF
from lemjoint.methods.crf.learning.optimizers import Optimizer
from lemjoint.methods.crf.learning.parent import Parent
from lemjoint.methods.crf.learning.preparation import Prepared
from lemjoint.methods.crf.learning.sharing import Sharing, main_rows
from lemjoint.methods.crf.settings import Settings
from lemjoint.methods.crf.sparse import shrink
from lemjoint.methods.crf.tensors import as_array


def fixed_parts(
    prepared: Prepared, sentences: Sequence[Sentence], settings: Settings, parent: Parent | None
) -> ModelData:
    """All of the model that gradient steps do not change. Capitals are as in these sentences."""
    extractor = prepared.extractor
    data = ModelData(
        {"tag_rows.keys": prepared.tag_keys, "lemma_rows.keys": prepared.lemma_keys},
        {
            "structure": msgspec.to_builtins(extractor.structure),
            "tagset": msgspec.to_builtins(extractor.tags.inventory),
            "export_megabytes": settings.export_megabytes,
        },
    )
    save_alphabet(extractor.alphabet, data)
    save_entries(prepared.entries, data)
    save_lists(prepared.lists, data)
    save_lexicons(extractor.lexicons, data)
    save_pieces(extractor.pieces, data)
    save_alternations(prepared.alternations, data)
    coarse = extractor.tags.coarse[
        prepared.gold.tags[: sum(len(s.words) for s in sentences)]
    ].tolist()
    teaching: tuple[Sequence[Sentence], list[int]] = (
        (sentences, coarse) if settings.lemmas else ([], [])
    )
    earlier = parent.data if parent and parent.structure.lemmas else None
    data.arrays |= learn_capitals(
        extractor.alphabet, prepared.turkic, *teaching, extractor.switches.uncasing, earlier
    )
    save_curves(load_curves(parent.data) if parent else UNCALIBRATED, data)
    return data


def snapshot(fixed: ModelData, optimizer: Optimizer, sharing: Sharing | None = None) -> ModelData:
    """The model as it is now. Its tables may be the live ones, until it is `detached`."""
    model = optimizer.model
    arrays = fixed.arrays | {name: as_array(one).copy() for name, one in model.exported().items()}
    for at, (name, table) in enumerate(model.row_tables()):
        rows = main_rows(table, sharing.private[at][0]) if sharing else table
        arrays[name] = as_array(rows)
        arrays[f"{name}.importance"] = as_array(optimizer.importance(name, rows))
    return ModelData(arrays, dict(fixed.meta))


@torch.enable_grad()
def refuse_unexported(model: JointCRF) -> None:
    """Stop if a parameter has no effect on any array that tagging reads, which autograd tells."""
    parameters = {name: weights for name, weights in model.named_parameters() if weights.numel()}
    for weights in parameters.values():
        weights.requires_grad_()
    exported = model.exported()
    tensors = [exported[name] for name in JointCRF.exported(model)]
    tensors += model.network.exported().values() if model.network else ()
    total = torch.stack([tensor.sum() for tensor in tensors]).sum()
    gradients = torch.autograd.grad(total, [*parameters.values()], allow_unused=True)
    if lost := [name for name, found in zip(parameters, gradients, strict=True) if found is None]:
        raise LemjointError(
            f"export does not know the parameter {', '.join(lost)}, so the saved model would tag "
            "without it; fold it into an array of JointCRF.exported, as "
            "docs/methods/pytorch.md shows"
        )


def detached(data: ModelData) -> ModelData:
    """With a copy of the feature rows that are not all zero."""
    arrays = dict(data.arrays)
    for name in ROW_TABLES:
        used = arrays[f"{name}.importance"] > 0
        arrays |= {key: arrays[key][used] for key in (name, f"{name}.keys", f"{name}.importance")}
    return shrink(ModelData(arrays, data.meta))
