"""The transducer's alphabet: which stretches of a form may become which strings."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from lemjoint.lemmas.tree import align

# A stretch of the form and what it becomes; None copies one letter.
Step = tuple[str, str | None]
COPY = 0


def steps_of(form: str, lemma: str) -> list[Step]:
    """The edit tree's alignment. An insertion joins the letter before it, or else the first."""
    blocks: list[tuple[str, str]] = []
    for old, new in align(form, lemma):
        if blocks and not (old and blocks[-1][0]):
            before = blocks.pop()
            old, new = before[0] + old, before[1] + new
        blocks.append((old, new))
    return [(old, None if old == new else new) for old, new in blocks]


def learn_rewrites(pairs: Iterable[tuple[str, str]], min_pairs: int) -> dict[str, list[str]]:
    """The strings that each stretch became, of those that enough (form, lemma) pairs use."""
    users: Counter[str] = Counter()
    rewrites = defaultdict(set)
    for pair in pairs:
        edits = {(old, new) for old, new in steps_of(*pair) if new is not None}
        users.update({new for _, new in edits})
        for old, new in edits:
            # Digits are only ever copied.
            if not any(map(str.isnumeric, old + new)):
                rewrites[old].add(new)
    kept = {old: sorted(n for n in news if users[n] >= min_pairs) for old, news in rewrites.items()}
    return {old: kept[old] for old in sorted(kept) if kept[old]}


class Rewrites:
    """Outputs are numbered from 1, after COPY. Stretch 0 is any letter that is only copied."""

    def __init__(self, rewrites: dict[str, list[str]]) -> None:
        strings = sorted({new for news in rewrites.values() for new in news})
        self.outputs: list[str | None] = [None, *strings]
        self.output_ids = {output: index for index, output in enumerate(self.outputs)}
        self.stretch_ids = {old: index for index, old in enumerate(rewrites, 1)}
        self.options = [[COPY]] + [
            [COPY] * (len(old) == 1) + [self.output_ids[new] for new in news]
            for old, news in rewrites.items()
        ]
        self._longest = max([1, *map(len, rewrites)])

    def spans(self, form: str) -> list[tuple[int, int, int]]:
        """The start, end and number of each stretch that has an output, by start."""
        ids = self.stretch_ids
        return [
            (start, end, stretch)
            for start in range(len(form))
            for end in range(start + 1, min(start + self._longest, len(form)) + 1)
            if (stretch := ids.get(form[start:end], 0)) or end == start + 1
        ]
