"""From sentences to each word's tag, lemma and probability, all as arrays.

The package's docstring lists the steps. The kernel `_decode` is the shortest way through them.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from lemjoint.base.types import Array
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.ragged import concatenate, sliced
from lemjoint.kernels.strings import Strings
from lemjoint.lemmas.capitals import Capitals, Choices, Rules, spell
from lemjoint.methods.crf.calibration import Curves, calibrate
from lemjoint.methods.crf.features.description import Context
from lemjoint.methods.crf.features.extractor import Extractor
from lemjoint.methods.crf.inference.alternatives import Analysis, Beliefs, likely_analyses
from lemjoint.methods.crf.inference.cache import SLICE, FormCache, Held
from lemjoint.methods.crf.inference.constraints import Constraints
from lemjoint.methods.crf.inference.lattice import Text, build_lattice
from lemjoint.methods.crf.inference.propagation import beliefs
from lemjoint.methods.crf.inference.shortlist import Pruning, Shortlists
from lemjoint.methods.crf.inference.weights import ChainWeights, Weights
from lemjoint.methods.crf.layout import LONGEST_CHAIN, cut_chains

# From forms and their sentences' offsets to the (words, tag width) vectors of `large`'s network.
Read = Callable[[Strings, Array], Array]

# Stands in for those vectors in a model without an encoder.
NOT_ENCODED = np.empty((0, 0), np.float32)
# A tag's own marginal counts this much beside its answer's probability, to settle the XPOS.
_TIE_BREAK = 1e-6


class Decoded(NamedTuple):
    tags: Array  # (words,) int32
    lemmas: Strings  # (words), with their capitals
    confidences: Array  # (words,): in the UPOS, features and lemma together
    lemma_confidences: Array  # (words,)
    known: Array  # (words,) bool: whether training saw the form
    # Each word's likely analyses, if `with_analyses` asked for them.
    analyses: Sequence[list[Analysis]] = ()


class _Chosen(NamedTuple):
    """Each word's answer, before capitals and calibration."""

    tags: Array  # (words,) int32
    lemmas: Array  # (words,) int32: indices into `Held.lemmas`
    # Row 0 is of the whole answer. Row 1 is of its lemma, over all tags whose best lemma it is.
    probabilities: Array  # (2, words)


class _Model(NamedTuple):
    """All that the kernels here need of a model, as one argument."""

    weights: Weights
    pruning: Pruning
    context: Context
    capitals: Rules
    answers: Array  # (tags,): a number that tags share if they differ only in XPOS
    is_viterbi: bool  # the best sequence of tags, rather than the best answer for each word
    curves: Curves  # from probabilities to confidences


class Decoder:
    def __init__(
        self,
        extractor: Extractor,
        weights: Weights,
        capitals: Capitals,
        curves: Curves,
        read: Read | None,
    ) -> None:
        self.read = read
        self.extractor, self.weights, self.capitals = extractor, weights, capitals
        keys = extractor.structure
        self.pruning = Pruning(keys.shortlist, keys.beam, float(keys.margin), keys.joint)
        self._model = _Model(
            weights=weights,
            pruning=self.pruning,
            context=extractor.context,
            capitals=capitals.rules,
            answers=extractor.tags.answers,
            is_viterbi=keys.decoding == "viterbi",
            curves=curves,
        )
        self._threads = threading.local()

    @property
    def cache(self) -> FormCache:
        """The calling thread's own, which is made at its first use."""
        if not hasattr(self._threads, "cache"):
            self._threads.cache = FormCache(self.extractor.knowledge, self.weights, self.pruning)
        return self._threads.cache

    def decode(
        self,
        forms: Strings,
        starts: Array,
        constraints: Constraints | None = None,
        with_analyses: bool = False,
    ) -> Decoded:
        """Analyse the words of some sentences, which have at least one word in all.

        `starts` is (sentences + 1,): [0, 3, 5] for a sentence of three words and one of two.
        """
        # A caller who tags a sentence at a time is spared the call to `cut_chains`.
        is_one_chain = len(starts) == 2 and starts[1] <= LONGEST_CHAIN
        starts = np.asarray(starts, np.int64) if is_one_chain else cut_chains(starts)
        encoded = self.read(forms, starts) if self.read else NOT_ENCODED
        if starts[-1] <= SLICE:
            return self._decode_slice(forms, starts, constraints, encoded, with_analyses)
        pieces = []
        for offsets in _slices(starts):
            words = slice(offsets[0], offsets[-1])
            own_forms, own_starts = sliced(forms, words), offsets - offsets[0]
            given = constraints and constraints._replace(keys=constraints.keys[words])
            piece = self._decode_slice(own_forms, own_starts, given, encoded[words], with_analyses)
            pieces.append(piece)
        tags, lemmas, confidences, of_lemmas, known, analyses = zip(*pieces, strict=True)
        return Decoded(
            np.concatenate(tags),
            concatenate(lemmas),
            np.concatenate(confidences),
            np.concatenate(of_lemmas),
            np.concatenate(known),
            list(chain.from_iterable(analyses)),
        )

    def _decode_slice(
        self,
        forms: Strings,
        starts: Array,
        constraints: Constraints | None,
        encoded: Array,
        with_analyses: bool,
    ) -> Decoded:
        """At most SLICE words, all of whose forms are then in the cache at once."""
        cache, read = self.cache, self.extractor.uncased(forms, starts)
        text = Text(cache.rows_of(read, constraints), starts, encoded)
        if not with_analyses:
            return Decoded(*_decode(self._model, cache.held, text, forms))
        lattice, initial = self.lattice(text), np.zeros(len(text.words), bool)
        initial[starts[:-1]] = True
        marginals = beliefs(self.weights.chain, lattice, starts, False)
        decoded = Decoded(*_answers(self._model, cache.held, text, forms, lattice, marginals))
        believed = Beliefs(forms, read, initial, lattice.tags, marginals)
        analyses = likely_analyses(self.extractor, self.weights, self.capitals, believed)
        return decoded._replace(analyses=analyses)

    def choose(self, forms: Strings, starts: Array, lattice: Shortlists, shares: Array) -> Decoded:
        """The last step alone, for a lattice and (words, beam) marginals that torch has made.

        The lattice's lemmas are indices into the candidates of all the words, end to end.
        """
        read = self.extractor.uncased(forms, starts)
        folded, candidates, tagger, _ = self.extractor.describe(read)
        # A stand-in for the cache, with a row for each word and only what `_answers` reads.
        held = self.cache.held._replace(
            casings=folded.casings,
            kinds=folded.kinds,
            known=tagger.uses > 0,
            lemmas=candidates.lemmas,
            lemma_hashes=candidates.hashes,
        )
        text = Text(np.arange(starts[-1], dtype=np.int32), starts, NOT_ENCODED)
        marginals = np.ascontiguousarray(shares, float)
        return Decoded(*_answers(self._model, held, text, forms, lattice, marginals))

    def lattice(self, text: Text) -> Shortlists:
        """The pruned lattice of words that are in the cache."""
        context = self.extractor.context
        return build_lattice(self.weights, self.pruning, context, self.cache.held, text)


def _slices(starts: Array) -> Iterator[Array]:
    """Runs of sentence offsets that each span at most SLICE words."""
    first = 0
    while first < len(starts) - 1:
        last = int(starts.searchsorted(starts[first] + SLICE, "right")) - 1
        yield starts[first : last + 1]
        first = last


@kernel
def _decode(
    model: _Model, held: Held, text: Text, forms: Strings
) -> tuple[Array, Strings, Array, Array, Array]:
    """Lattice, marginals and answers in one kernel: a call from Python costs as much as a word."""
    lattice = build_lattice(model.weights, model.pruning, model.context, held, text)
    marginals = beliefs(model.weights.chain, lattice, text.starts, False)
    return _answers(model, held, text, forms, lattice, marginals)


@kernel
def _answers(
    model: _Model, held: Held, text: Text, forms: Strings, lattice: Shortlists, marginals: Array
) -> tuple[Array, Strings, Array, Array, Array]:
    """The first five fields of a `Decoded`."""
    chain, joint, words = model.weights.chain, model.pruning.joint, len(text.words)
    path = np.empty(0, np.int64)
    if model.is_viterbi:
        path = best_path(chain, lattice, text.starts, joint)
    # Two allocations serve for seven arrays of (words,).
    numbers, flags = np.empty((5, words), np.int32), np.zeros((2, words), bool)
    chosen = _Chosen(numbers[0], numbers[1], np.empty((2, words)))
    coarse, casings, kinds = numbers[2], numbers[3], numbers[4]
    initial, known = flags[0], flags[1]
    _choose_each(lattice, marginals, model.answers, joint, path, chosen)

    # A lemma's capitals depend on its part of speech, and on its word's casing and place.
    for word, row in enumerate(text.words):
        coarse[word], known[word] = chain.coarse[chosen.tags[word]], held.known[row]
        casings[word], kinds[word] = held.casings[row], held.kinds[row]
    for first in text.starts[:-1]:
        initial[first] = True
    choices = Choices(
        forms, held.lemmas, held.lemma_hashes, chosen.lemmas, coarse, casings, kinds, initial
    )
    confidences = calibrate(model.curves, chosen.probabilities, known)  # (2, words)
    return chosen.tags, spell(model.capitals, choices), confidences[0], confidences[1], known


@helper
def best_path(chain: ChainWeights, lattice: Shortlists, starts: Array, joint: bool) -> Array:
    """(words,): the slots of the likeliest sequence of tags and, in a joint model, of lemmas."""
    sizes, tags, summed, lemmas, probabilities = lattice
    scores, slots = np.zeros_like(summed), np.zeros(len(sizes), np.int64)
    for word in range(len(sizes)):
        for slot in range(sizes[word]):
            # A tag's score sums over all its lemmas, but a path has only the best one's share.
            best_lemma = np.log(probabilities[word, slot]) if joint else np.float32(0)
            scores[word, slot] = summed[word, slot] + best_lemma
    # (words, beam): the weight of the best path through each slot.
    paths = beliefs(chain, Shortlists(sizes, tags, scores, lemmas, probabilities), starts, True)
    for word in range(len(sizes)):
        for slot in range(sizes[word]):
            is_better = paths[word, slot] > paths[word, slots[word]]
            slots[word] = slot if is_better else slots[word]
    return slots


@helper
def _choose_each(
    lattice: Shortlists, marginals: Array, answers: Array, joint: bool, path: Array, out: _Chosen
) -> None:
    """Each word's slot on the `path` or, if that is empty, the answer most likely to be right.

    An answer is a UPOS, features and a lemma. Its probability is Σ p(tag) · p(lemma | tag) over
    the tags that differ only in XPOS.
    """
    for word in range(len(marginals)):
        best = -1.0
        for slot in range(lattice.sizes[word]):
            tag, lemma = lattice.tags[word, slot], lattice.lemmas[word, slot]
            # The probability of this UPOS and features, and that of those and this lemma.
            of_tag = of_both = 0.0
            for other in range(lattice.sizes[word]):
                if answers[lattice.tags[word, other]] == answers[tag]:
                    of_tag += marginals[word, other]
                    if lattice.lemmas[word, other] == lemma:
                        of_both += marginals[word, other] * lattice.lemma_probabilities[word, other]
            merit = (of_both if joint else of_tag) + _TIE_BREAK * marginals[word, slot]
            # Slot 0 is taken whatever its merit, so that a word has an answer even if that is NaN.
            is_chosen = (slot == path[word]) if len(path) else (slot == 0 or merit > best)
            if is_chosen:
                best = merit
                out.tags[word], out.lemmas[word] = tag, lemma
                out.probabilities[0, word] = of_both
        of_lemma = 0.0
        for slot in range(lattice.sizes[word]):
            if lattice.lemmas[word, slot] == out.lemmas[word]:
                of_lemma += marginals[word, slot] * lattice.lemma_probabilities[word, slot]
        out.probabilities[1, word] = of_lemma
