"""From sentences to each word's tag, lemma and probability, all as arrays."""

import threading
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.hashing import rows_of
from lemjoint.kernels.ragged import concatenate, sliced
from lemjoint.kernels.strings import Strings
from lemjoint.lemmas.capitals import Capitals, Choices
from lemjoint.methods.crf.features.extractor import Extractor
from lemjoint.methods.crf.inference.alternatives import Analysis, Beliefs, likely_analyses
from lemjoint.methods.crf.inference.cache import SLICE, FormCache
from lemjoint.methods.crf.inference.constraints import Constraints
from lemjoint.methods.crf.inference.lattice import Text, build_lattice
from lemjoint.methods.crf.inference.propagation import beliefs
from lemjoint.methods.crf.inference.shortlist import Shortlists
from lemjoint.methods.crf.inference.weights import Weights
from lemjoint.methods.crf.layout import cut_chains

# From forms and their sentences' offsets to the (words, tag width) that an encoder adds.
Read = Callable[[Strings, Array], Array]

_NOT_ENCODED = np.empty((0, 0), np.float32)


class Decoded(NamedTuple):
    tags: Array  # (words,) int32
    lemmas: Strings
    probabilities: Array  # (words,): of the UPOS, features and lemma together
    known: Array  # (words,) bool
    # For each word, if they were asked for.
    analyses: Sequence[list[Analysis]] = ()


class _Chosen(NamedTuple):
    tags: Array  # (words,) int32
    lemmas: Array  # (words,) int32, among the cache's
    probabilities: Array  # (words,)


class Decoder:
    def __init__(
        self, extractor: Extractor, weights: Weights, capitals: Capitals, read: Read | None
    ) -> None:
        self._read = read
        self.extractor, self.weights, self.capitals = extractor, weights, capitals
        self.structure = extractor.structure
        self._threads = threading.local()

    @property
    def cache(self) -> FormCache:
        """The calling thread's."""
        if not hasattr(self._threads, "cache"):
            self._threads.cache = FormCache(self.extractor, self.weights)
        return self._threads.cache

    def decode(
        self,
        forms: Strings,
        starts: Array,
        constraints: Constraints | None = None,
        with_analyses: bool = False,
    ) -> Decoded:
        """`starts` holds the offsets of the sentences, which have at least one word in all."""
        starts, pieces = cut_chains(starts), []
        encoded = self._read(forms, starts) if self._read else _NOT_ENCODED
        for chains in _slices(starts):
            words = slice(chains[0], chains[-1])
            own = constraints and constraints._replace(keys=constraints.keys[words])
            part = sliced(forms, words), chains - chains[0], own, encoded[words]
            pieces.append(self._decode(*part, with_analyses))
        if len(pieces) == 1:
            return pieces[0]
        tags, lemmas, probabilities, known, analyses = zip(*pieces, strict=True)
        return Decoded(
            np.concatenate(tags),
            concatenate(lemmas),
            np.concatenate(probabilities),
            np.concatenate(known),
            list(chain.from_iterable(analyses)),
        )

    def lattice(self, rows: Array, starts: Array, encoded: Array = _NOT_ENCODED) -> Shortlists:
        """The pruned lattice of the words at these rows of the cache."""
        cache, structure = self.cache, self.structure
        pairs = self.extractor.context_features(cache.signatures, rows, starts)
        text = Text(rows, starts, rows_of(self.weights.tag_rows.table, pairs), encoded)
        return build_lattice(
            self.weights, cache.vectors, cache.shortlists, text, structure.beam, structure.margin
        )

    def best_path(self, lattice: Shortlists, starts: Array) -> Array:
        """(words,): the slots of the likeliest tags and, in a joint model, lemmas."""
        if self.structure.joint:
            # From the sum over a tag's lemmas to their maximum.
            with np.errstate(divide="ignore"):
                lattice = lattice._replace(
                    scores=lattice.scores + np.log(lattice.lemma_probabilities)
                )
        return beliefs(self.weights.chain, lattice, starts, True).argmax(1)

    def _decode(
        self,
        forms: Strings,
        starts: Array,
        constraints: Constraints | None,
        encoded: Array,
        with_analyses: bool,
    ) -> Decoded:
        cache, tagset = self.cache, self.extractor.tags
        read = self.extractor.uncased(forms, starts)
        rows = cache.rows_of(read, constraints)
        lattice = self.lattice(rows, starts, encoded)
        marginals = beliefs(self.weights.chain, lattice, starts, False)
        is_viterbi = self.structure.decoding == "viterbi"
        slots = self.best_path(lattice, starts) if is_viterbi else np.full(len(rows), -1)
        tags, lemmas = np.empty((2, len(rows)), np.int32)
        chosen = _Chosen(tags, lemmas, np.empty(len(rows)))
        _choose_each(lattice, marginals, tagset.answers, self.structure.joint, slots, chosen)
        initial = np.zeros(len(rows), bool)
        initial[starts[:-1]] = True
        facts = tagset.coarse[tags], cache.casings[rows], cache.kinds[rows], initial
        choices = Choices(forms, cache.lemmas, cache.lemma_hashes, lemmas, *facts)
        decoded = Decoded(
            tags, self.capitals.spell(choices), chosen.probabilities, cache.known[rows]
        )
        if not with_analyses:
            return decoded
        held = Beliefs(forms, read, initial, lattice.tags, marginals)
        return decoded._replace(
            analyses=likely_analyses(self.extractor, self.weights, self.capitals, held)
        )


def _slices(starts: Array) -> Iterator[Array]:
    """Runs of sentence offsets that each span at most SLICE words."""
    first = 0
    while first < len(starts) - 1:
        last = int(starts.searchsorted(starts[first] + SLICE, "right")) - 1
        yield starts[first : last + 1]
        first = last


@kernel
def _choose_each(
    lattice: Shortlists, marginals: Array, answers: Array, joint: bool, slots: Array, out: _Chosen
) -> None:
    """Each word's given slot or, where that is -1, the answer most likely to be right.

    An answer is a UPOS, features and a lemma. Its probability is Σ p(tag) · p(lemma | tag) over
    the tags that differ only in XPOS.
    """
    for word in range(len(slots)):
        best = -1.0
        for slot in range(lattice.sizes[word]):
            tag, lemma = lattice.tags[word, slot], lattice.lemmas[word, slot]
            of_tag = of_both = 0.0
            for other in range(lattice.sizes[word]):
                if answers[lattice.tags[word, other]] == answers[tag]:
                    of_tag += marginals[word, other]
                    if lattice.lemmas[word, other] == lemma:
                        of_both += marginals[word, other] * lattice.lemma_probabilities[word, other]
            # The tag's own marginal settles the XPOS.
            merit = (of_both if joint else of_tag) + 1e-6 * marginals[word, slot]
            if slot == slots[word] or (slots[word] < 0 and (slot == 0 or merit > best)):
                best = merit
                out.tags[word], out.lemmas[word], out.probabilities[word] = tag, lemma, of_both
