"""Adding to a form's candidates: the lemmas of a lexicon, or those joined from pieces."""

from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.hashing import find, hash_of
from lemjoint.kernels.ragged import fill, row_at
from lemjoint.kernels.strings import Strings, copy_into
from lemjoint.lemmas.evidence import start_evidence
from lemjoint.lemmas.gathering import Candidates, room_for_candidates, used_candidates
from lemjoint.lemmas.vocabulary import Vocabulary
from lemjoint.lexicons.readings import Readings

_FROM_A_LEXICON = 4


class Proposals(NamedTuple):
    offsets: Array  # (forms + 1,) int32
    lemmas: Strings
    parents: Array  # (proposals,) int32: the candidate whose evidence each shares, or -1
    ranks: Array  # (proposals,) int32: the evidence's `split`


@helper
def with_readings(
    vocabulary: Vocabulary, candidates: Candidates, readings: Readings, source: int
) -> Candidates:
    parents = np.empty(len(readings.records), np.int32)
    fill(parents, -1)
    proposals = Proposals(readings.offsets, readings.lemmas, parents, np.zeros_like(parents))
    return extended(vocabulary, candidates, proposals, 1 << source, _FROM_A_LEXICON)


@helper
def extended(
    vocabulary: Vocabulary, candidates: Candidates, proposals: Proposals, given: int, most: int
) -> Candidates:
    """Each form gains at most `most`. `given` marks all that are proposed, new or not."""
    room = len(candidates.hashes) + len(proposals.parents)
    out = room_for_candidates(len(candidates.offsets) - 1, room)
    _extend_each(vocabulary, candidates, proposals, given, most, out)
    return used_candidates(out)


@helper
def _append(out: Candidates, end: int, lemma: Array, key: int) -> None:
    out.lemmas.offsets[end + 1] = copy_into(out.lemmas.items, out.lemmas.offsets[end], lemma)
    out.hashes[end] = key


@kernel
def _extend_each(
    vocabulary: Vocabulary,
    old: Candidates,
    proposals: Proposals,
    given: int,
    most: int,
    out: Candidates,
) -> None:
    end = 0
    for form in range(len(old.offsets) - 1):
        for candidate in range(old.offsets[form], old.offsets[form + 1]):
            _append(out, end, row_at(old.lemmas, candidate), old.hashes[candidate])
            out.evidence[end] = old.evidence[candidate]
            end += 1
        limit = end + most
        for proposal in range(proposals.offsets[form], proposals.offsets[form + 1]):
            lemma, twin = row_at(proposals.lemmas, proposal), out.offsets[form]
            key, parent = hash_of(lemma), proposals.parents[proposal]
            while twin < end and out.hashes[twin] != key:
                twin += 1
            if twin == limit:
                continue
            evidence = out.evidence[twin]
            if twin == end:
                _append(out, end, lemma, key)
                start_evidence(evidence, -1, find(vocabulary.table, key))
                end += 1
            if parent >= 0 and evidence.tree < 0:
                origin = old.evidence[parent]
                evidence.tree, evidence.tail = origin.tree, origin.tail
                evidence.given |= origin.given
                copy_into(evidence.analogies, 0, origin.analogies)
            evidence.given |= given
            evidence.split = evidence.split or proposals.ranks[proposal]
        out.offsets[form + 1] = end
