"""The few weights that do not start at zero, since a small corpus could not teach them."""

from collections import Counter

import numpy as np
import torch

from lemjoint.base.sentence import is_sign
from lemjoint.methods.crf.features.templates import Template
from lemjoint.methods.crf.learning.model import JointCRF
from lemjoint.methods.crf.learning.optimizers import Optimizer
from lemjoint.methods.crf.learning.preparation import Prepared

# Little data has too few repeated irregular forms to show that a form keeps its lemma.
_TRUST_IN_SEEN_LEMMAS = 4.0
# Enough to outweigh any context.
_TRUST_IN_SIGNS = 12.0


def set_priors(model: JointCRF, prepared: Prepared) -> None:
    for row in np.flatnonzero(prepared.lemma_keys == Template.SEEN_WITH_FORM).tolist():
        model.lemma_rows[row, 0] = _TRUST_IN_SEEN_LEMMAS
    # A punctuated corpus shows what it makes of symbols.
    signs = [Template.NEW_MARK, *[Template.NEW_SIGN] * prepared.is_unpunctuated]
    rows = np.flatnonzero(np.isin(prepared.tag_keys, signs)).tolist()
    if rows and (column := _punctuation(prepared)) is not None:
        for row in rows:
            model.tag_rows[row, column] = _TRUST_IN_SIGNS


def set_trust(optimizer: Optimizer, prepared: Prepared) -> None:
    """No step moves these rows, so they also replace a parent's."""
    tables, all_keys = optimizer.model.row_tables(), (prepared.tag_keys, prepared.lemma_keys)
    for (name, table), keys, counted in zip(tables, all_keys, prepared.trust or (), strict=False):
        rows = torch.as_tensor(np.searchsorted(keys, counted.keys), device=table.device)
        table[rows, : counted.weights.shape[1]] = torch.as_tensor(counted.weights).to(table)
        optimizer.cherish(name, rows)


def _punctuation(prepared: Prepared) -> int | None:
    """The column of the part of speech that most of the main corpus's signs have."""
    tags, text = prepared.extractor.tags, prepared.text
    forms = (row.form for sentence in text.sentences for row in sentence.words)
    are_signs = np.fromiter(map(is_sign, forms), bool) & (text.corpora == 0)
    classes = Counter(tags.classes[tag] for tag in prepared.gold.tags[are_signs].tolist())
    commonest = max(classes, key=classes.__getitem__, default=None)
    return tags.inventory.parts.index(commonest) if commonest in tags.inventory.parts else None
