"""What a node keeps for unknown words: the edits of its forms, and the share of each.

The most frequent class alone says little about a word whose grammemes it does not fit.
"""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.ragged import Ragged, group, offsets_of
from lemjoint.methods.unilemm.settings import Settings

# Forms added to every node's total, so that a node with few forms leaves room for its parent.
_UNSEEN_FORMS = 2


class FormEdits(NamedTuple):
    edits: Ragged  # each form's distinct edits, less those that serve one lemma only
    ending_lengths: Array  # (edits,)


def list_guesses(form_edits: FormEdits, spans: Array, depth: int, settings: Settings) -> Ragged:
    """For each node, (edit, rarity) pairs, commonest first. A share is about 2 ** -rarity.

    Rounding the shares lets nodes that differ a little become one state.
    """
    sizes = spans[:, 1] - spans[:, 0]
    room = int(np.diff(form_edits.edits.offsets[spans]).sum())
    found = np.empty((room, 3), np.int32)
    tally = np.zeros(len(form_edits.ending_lengths), np.int32)
    found = found[: _count_edits(form_edits, spans, depth, tally, found)]
    nodes, edits, counts = found[np.lexsort((found[:, 1], -found[:, 2], found[:, 0]))].T
    rarities = np.rint(np.log2((sizes[nodes] + _UNSEEN_FORMS) / counts))
    kept = np.arange(len(nodes)) - offsets_of(np.bincount(nodes))[nodes] < settings.guesses
    # Two forms that disagree tell nothing, and a shorter suffix should decide.
    kept &= (sizes[nodes] > 2) | (counts > 1)
    return group(nodes[kept], np.column_stack([edits, rarities])[kept], len(spans))


@kernel
def _count_edits(
    form_edits: FormEdits, spans: Array, depth: int, tally: Array, found: Array
) -> int:
    """Fill `found` with (node, edit, count) for the edits that stay within the node's suffix."""
    (edits, ending_lengths), size = form_edits, 0
    for node in range(len(spans)):
        first = size
        for edit in edits.items[edits.offsets[spans[node, 0]] : edits.offsets[spans[node, 1]]]:
            if ending_lengths[edit] <= depth:
                if tally[edit] == 0:
                    found[size, 0], found[size, 1] = node, edit
                    size += 1
                tally[edit] += 1
        for row in range(first, size):
            found[row, 2] = tally[found[row, 1]]
            tally[found[row, 1]] = 0
    return size
