"""A folded word's candidate lemmas: the paper's, and those of the extended rules."""

import math
from itertools import accumulate

import numpy as np

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.methods.azerbaijani.harmony import CONTEXTS, VOWELS, context_of
from lemjoint.methods.azerbaijani.lexicon import NEVER, TAIL_LETTERS, may_soften
from lemjoint.methods.azerbaijani.table import Ranking, StemRules

# Its cost, the length of its stem, its lemma, and whether the dictionary has that.
Candidate = tuple[float, int, str, bool]

_PARTIAL = -1
# Few short words are missing from a dictionary, so a guess gains nothing by being shorter.
_SHORTEST_GUESS = 5


class _Rules:
    """The stems and endings of a model. Costs are flat views, which index faster than arrays."""

    def __init__(self, data: ModelData) -> None:
        endings = data.strings("endings")
        self.stems, self.lemmas = data.strings("stems"), data.strings("lemmas")
        if len(self.lemmas) != len(self.stems) or "" in self.lemmas:
            raise DamagedModel("the stems and their lemmas do not match")
        # Equal stems are neighbours; this leads to the last of them.
        self.rows = dict(zip(self.stems, range(len(self.stems)), strict=True))
        costs = data.array("ending_costs", np.float32, len(endings), CONTEXTS)
        self.ending_costs = costs.ravel().data
        self.endings = dict.fromkeys(data.strings("partial_endings"), _PARTIAL)
        self.endings.update(zip(endings, range(0, costs.size, CONTEXTS), strict=True))

    def is_ending(self, letters: str) -> bool:
        return self.endings.get(letters, _PARTIAL) != _PARTIAL

    def splits(self, word: str) -> list[tuple[int, int]]:
        """Each place where an ending may begin, last first, with the offset of its costs."""
        found = []
        look_up = self.endings.get
        for cut in range(len(word), 0, -1):
            ending = look_up(word[cut:])
            if ending is None:
                break
            if ending != _PARTIAL:
                found.append((cut, ending))
        return found


class PaperRules(_Rules):
    def context(self, stem: str) -> int:
        """Without harmony, all that counts is whether a vowel precedes."""
        return int(stem[-1] in VOWELS)

    def candidates(self, word: str) -> list[Candidate]:
        found = []
        for cut, ending in self.splits(word):
            stem = word[:cut]
            if self.ending_costs[ending + self.context(stem)] < NEVER:
                row = self.rows.get(stem)
                found.append((0.0, cut, stem if row is None else self.lemmas[row], row is not None))
        return found

    def confidences(self, candidates: list[Candidate]) -> list[float]:
        """1/n for each of n candidates, halved if the dictionary lacks it."""
        return [(1 if known else 0.5) / len(candidates) for _, _, _, known in candidates]


class ExtendedRules(_Rules):
    def __init__(self, data: ModelData, stems: StemRules, ranking: Ranking) -> None:
        super().__init__(data)
        count = len(self.stems)
        self.stem_costs = data.array("stem_costs", np.float32, count, 3).ravel().data
        self.contexts = data.indices("stem_contexts", np.uint8, count, below=CONTEXTS).tobytes()
        tails = data.strings("tails")
        costs = data.array("tail_costs", np.float32, len(tails)).tolist()
        self.tails: dict[str, float] = dict(zip(tails, costs, strict=True))
        self.strange_tail = self.tails.pop("", 0.0)
        self.hardened = {soft: hard for hard, soft in stems.softened.items()}
        self.ranking = ranking

    def context(self, stem: str) -> int:
        return max(context_of(stem), 0)

    def candidates(self, word: str) -> list[Candidate]:
        """Lemmas and endings that spell the word, at the cost -log p(lemma) p(ending)."""
        found: list[Candidate] = []
        rows = self.rows
        # This is the hot loop: it lets C make the word's beginnings and look them up.
        for stem in filter(rows.__contains__, accumulate(word)):
            cut = len(stem)
            ending = self.endings.get(word[cut:], _PARTIAL)
            if ending == _PARTIAL:
                continue
            position = 0 if cut == len(word) else 1 if word[cut] in VOWELS else 2
            row = rows[stem]
            ending_cost = self.ending_costs[ending + self.contexts[row]]
            while row >= 0 and self.stems[row] == stem:
                cost = ending_cost + self.stem_costs[3 * row + position]
                if cost < NEVER:
                    found.insert(0, (cost, cut, self.lemmas[row], True))
                row -= 1
        longest = found[0][1] if found else 1
        if longest >= self.ranking.trusted_letters:
            return found
        return self._guesses(word, longest) + found

    def _guesses(self, word: str, longer_than: int) -> list[Candidate]:
        found = []
        for cut, ending in self.splits(word):
            if cut <= longer_than:
                break
            stem = word[:cut]
            context = context_of(stem)
            if context >= 0 and (cost := self.ending_costs[ending + context]) < NEVER:
                found.append((cost + self._guess_cost(stem), cut, stem, False))
                hard = self.hardened.get(stem[-1])
                if hard and cut < len(word) and word[cut] in VOWELS and may_soften(stem):
                    lemma = stem[:-1] + hard
                    found.append((cost + self._guess_cost(lemma), cut, lemma, False))
        return found

    def _guess_cost(self, lemma: str) -> float:
        tail = self.tails.get(lemma[-TAIL_LETTERS:]) or self.tails.get(lemma[1 - TAIL_LETTERS :])
        letters = max(len(lemma), _SHORTEST_GUESS) - TAIL_LETTERS
        ranking = self.ranking
        return ranking.unknown_word + ranking.unknown_letter * letters + (tail or self.strange_tail)

    def confidences(self, candidates: list[Candidate]) -> list[float]:
        least = min(candidates)[0]
        weights = [math.exp(least - candidate[0]) for candidate in candidates]
        total = sum(weights)
        return [weight / total for weight in weights]
