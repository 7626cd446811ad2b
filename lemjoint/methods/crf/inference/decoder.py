"""From sentences to each word's tag, lemma and probability, all as arrays."""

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

NOT_ENCODED = np.empty((0, 0), np.float32)


class Decoded(NamedTuple):
    tags: Array  # (words,) int32
    lemmas: Strings
    confidences: Array  # (words,): in the UPOS, features and lemma together
    lemma_confidences: Array  # (words,)
    known: Array  # (words,) bool
    # For each word, if they were asked for.
    analyses: Sequence[list[Analysis]] = ()


class _Chosen(NamedTuple):
    tags: Array  # (words,) int32
    lemmas: Array  # (words,) int32, among the cache's
    # Of the whole answer; and of its lemma, summed over the tags whose best lemma it is.
    probabilities: Array  # (2, words)


class _Model(NamedTuple):
    weights: Weights
    pruning: Pruning
    context: Context
    capitals: Rules
    answers: Array  # (tags,): the same for those that differ only in XPOS
    is_viterbi: bool
    curves: Curves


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
        on = extractor.structure
        self.pruning = Pruning(on.shortlist, on.beam, float(on.margin), on.joint)
        rest = capitals.rules, extractor.tags.answers, on.decoding == "viterbi", curves
        self._model = _Model(weights, self.pruning, extractor.context, *rest)
        self._threads = threading.local()

    @property
    def cache(self) -> FormCache:
        """The calling thread's."""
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
        """`starts` holds the offsets of the sentences, which have at least one word in all."""
        is_short = len(starts) == 2 and starts[1] <= LONGEST_CHAIN
        starts, pieces = np.asarray(starts, np.int64) if is_short else cut_chains(starts), []
        encoded = self.read(forms, starts) if self.read else NOT_ENCODED
        if starts[-1] <= SLICE:
            return self._decode(forms, starts, constraints, encoded, with_analyses)
        for chains in _slices(starts):
            words = slice(chains[0], chains[-1])
            own = constraints and constraints._replace(keys=constraints.keys[words])
            part = sliced(forms, words), chains - chains[0], own, encoded[words]
            pieces.append(self._decode(*part, with_analyses))
        tags, lemmas, confidences, of_lemmas, known, analyses = zip(*pieces, strict=True)
        return Decoded(
            np.concatenate(tags),
            concatenate(lemmas),
            np.concatenate(confidences),
            np.concatenate(of_lemmas),
            np.concatenate(known),
            list(chain.from_iterable(analyses)),
        )

    def _decode(
        self,
        forms: Strings,
        starts: Array,
        constraints: Constraints | None,
        encoded: Array,
        with_analyses: bool,
    ) -> Decoded:
        cache, read = self.cache, self.extractor.uncased(forms, starts)
        text = Text(cache.rows_of(read, constraints), starts, encoded)
        if not with_analyses:
            return Decoded(*_decode(self._model, cache.held, text, forms))
        lattice, initial = self.lattice(text), np.zeros(len(text.words), bool)
        initial[starts[:-1]] = True
        marginals = beliefs(self.weights.chain, lattice, starts, False)
        decoded = Decoded(*_answers(self._model, cache.held, text, forms, lattice, marginals))
        held = Beliefs(forms, read, initial, lattice.tags, marginals)
        return decoded._replace(
            analyses=likely_analyses(self.extractor, self.weights, self.capitals, held)
        )

    def choose(self, forms: Strings, starts: Array, lattice: Shortlists, shares: Array) -> Decoded:
        """From a lattice and its marginals. Its lemmas count through all the words' candidates."""
        read = self.extractor.uncased(forms, starts)
        folded, candidates, tagger, _ = self.extractor.describe(read)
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
    """In one call, since a call costs as much as a word does."""
    lattice = build_lattice(model.weights, model.pruning, model.context, held, text)
    marginals = beliefs(model.weights.chain, lattice, text.starts, False)
    return _answers(model, held, text, forms, lattice, marginals)


@kernel
def _answers(
    model: _Model, held: Held, text: Text, forms: Strings, lattice: Shortlists, marginals: Array
) -> tuple[Array, Strings, Array, Array, Array]:
    """The first five fields of a `Decoded`."""
    chain, joint, words = model.weights.chain, model.pruning.joint, len(text.words)
    slots = np.empty(0, np.int64)
    if model.is_viterbi:
        slots = best_path(chain, lattice, text.starts, joint)
    numbers, flags = np.empty((5, words), np.int32), np.zeros((2, words), bool)
    chosen = _Chosen(numbers[0], numbers[1], np.empty((2, words)))
    _choose_each(lattice, marginals, model.answers, joint, slots, chosen)
    coarse, casings, kinds, initial, known = numbers[2], numbers[3], numbers[4], flags[0], flags[1]
    for word, row in enumerate(text.words):
        coarse[word], known[word] = chain.coarse[chosen.tags[word]], held.known[row]
        casings[word], kinds[word] = held.casings[row], held.kinds[row]
    for first in text.starts[:-1]:
        initial[first] = True
    choices = Choices(
        forms, held.lemmas, held.lemma_hashes, chosen.lemmas, coarse, casings, kinds, initial
    )
    confidences = calibrate(model.curves, chosen.probabilities, known)
    return chosen.tags, spell(model.capitals, choices), confidences[0], confidences[1], known


@helper
def best_path(chain: ChainWeights, lattice: Shortlists, starts: Array, joint: bool) -> Array:
    """(words,): the slots of the likeliest tags and, in a joint model, lemmas."""
    sizes, tags, summed, lemmas, probabilities = lattice
    scores, slots = np.zeros_like(summed), np.zeros(len(sizes), np.int64)
    for word in range(len(sizes)):
        for slot in range(sizes[word]):
            # From the sum over a tag's lemmas to their maximum.
            best_lemma = np.log(probabilities[word, slot]) if joint else np.float32(0)
            scores[word, slot] = summed[word, slot] + best_lemma
    paths = beliefs(chain, Shortlists(sizes, tags, scores, lemmas, probabilities), starts, True)
    for word in range(len(sizes)):
        for slot in range(sizes[word]):
            slots[word] = slot if paths[word, slot] > paths[word, slots[word]] else slots[word]
    return slots


@helper
def _choose_each(
    lattice: Shortlists, marginals: Array, answers: Array, joint: bool, slots: Array, out: _Chosen
) -> None:
    """Each word's given slot or, if there are no `slots`, the answer most likely to be right.

    An answer is a UPOS, features and a lemma. Its probability is Σ p(tag) · p(lemma | tag) over
    the tags that differ only in XPOS.
    """
    for word in range(len(marginals)):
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
            if slot == slots[word] if len(slots) else slot == 0 or merit > best:
                best = merit
                out.tags[word], out.lemmas[word], out.probabilities[0, word] = tag, lemma, of_both
        of_lemma = 0.0
        for slot in range(lattice.sizes[word]):
            if lattice.lemmas[word, slot] == out.lemmas[word]:
                of_lemma += marginals[word, slot] * lattice.lemma_probabilities[word, slot]
        out.probabilities[1, word] = of_lemma
