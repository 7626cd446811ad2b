"""A saved JCK model: SIMPLE, with a transducer for the pairs that its table lacks."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import LONGEST_WORD, Lemma
from lemjoint.kernels.hashing import rows_of
from lemjoint.methods.baselines.jck.lattice import UNUSED, best_paths, build_lattice
from lemjoint.methods.baselines.jck.rewrites import Rewrites, Step
from lemjoint.methods.baselines.jck.settings import MOST_WINDOW
from lemjoint.methods.baselines.simple.runtime import Simple, compact
from lemjoint.methods.baselines.weights import load_classifier

__all__ = ["JCK", "compact", "load"]

_WORDS_AT_ONCE = 1024


def load(data: ModelData) -> "JCK":
    return JCK(data)


class JCK(Simple):
    def __init__(self, data: ModelData) -> None:
        super().__init__(data)
        self.rewrites = Rewrites(data.value("rewrites", dict[str, list[str]]))
        self.window, self.kinds = data.value("window", int), data.value("kinds", list[int])
        written = "".join(filter(None, self.rewrites.outputs))
        if not 0 <= self.window <= MOST_WINDOW or set(written) & set("\t\n\r"):
            raise DamagedModel("the transducer's window or one of its outputs is impossible")
        self.transducer = load_classifier(data.part("transducer"), len(self.rewrites.outputs))

    def transduce(self, pairs: Sequence[tuple[str, int]]) -> Iterator[tuple[list[Step], float]]:
        """The best steps for each folded form and part of speech, and their probability."""
        outputs = self.rewrites.outputs
        for done in range(0, len(pairs), _WORDS_AT_ONCE):
            batch = pairs[done : done + _WORDS_AT_ONCE]
            lattice = build_lattice(self.rewrites, batch, self.window)
            lattice = lattice._replace(features=rows_of(self.transducer.table, lattice.features))
            chosen, shares = best_paths(self.transducer.weights, lattice, len(outputs))
            edges = list(zip(lattice.edges.tolist(), chosen.tolist(), strict=True))
            bounds = pairwise(lattice.offsets.tolist())
            for (form, _), (first, stop), share in zip(batch, bounds, shares.tolist(), strict=True):
                used = [edge for edge in edges[first:stop] if edge[1] != UNUSED]
                yield [(form[start:end], outputs[out]) for (start, end, _), out in used], share

    def guess(self, pairs: Sequence[tuple[str, int]]) -> list[Lemma]:
        guesses = super().guess(pairs)
        kinds = self.speller.fold([form for form, _ in pairs]).kinds.tolist()
        words = [index for index, kind in enumerate(kinds) if kind in self.kinds]
        found = self.transduce([pairs[index] for index in words])
        for index, (steps, share) in zip(words, found, strict=True):
            lemma = _written(steps)
            if lemma.strip() and len(lemma) <= LONGEST_WORD:
                guesses[index] = Lemma(lemma, share)
        return guesses

    def explain_guess(self, form: str, pos: int) -> list[str]:
        steps, _ = next(self.transduce([(form, pos)]))
        is_copy = all(new is None for _, new in steps)
        if is_copy or _written(steps) != self.guess([(form, pos)])[0].lemma:
            return super().explain_guess(form, pos)
        lines = []
        for copies, run in groupby(steps, lambda step: step[1] is None):
            if copies:
                lines.append(f"copy     {_written(list(run))}")
            else:
                lines += [f"rewrite  {old} → {new or 'ε'}" for old, new in run]
        return lines

    def describe(self) -> dict[str, Any]:
        return super().describe() | {
            "outputs": len(self.rewrites.outputs),
            "transducer_weights": len(self.transducer.weights.values),
        }


def _written(steps: Sequence[Step]) -> str:
    return "".join(old if new is None else new for old, new in steps)
