"""Which features are values of one attribute, as `NOM` and `GEN` are of case, whatever their names.

No tag has two values of an attribute. Of the features that never meet, those belong together
that take each other's place in otherwise equal tags, or else that go with the same parts of speech.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations

# The share of the rarer feature's tags that must have a twin with the other feature.
_SWAPPED = 0.2
# How far two features must go with the same parts of speech: if they swap, and if they do not.
_SOMEWHAT, _MOSTLY = 0.25, 0.6
# A tag set may have thousands of features, and the rarest are no use to agreement.
_MOST_GROUPS = 200


def learn_attributes(tags: Iterable[tuple[str, Sequence[str]]]) -> dict[str, str]:
    """From parts of speech with their features: each feature's attribute, named after a value."""
    distinct = list(dict.fromkeys((upos, frozenset(features)) for upos, features in tags))
    holders: dict[str, list[int]] = defaultdict(list)
    rivals: dict[tuple[str, frozenset[str]], list[str]] = defaultdict(list)
    for number, (upos, features) in enumerate(distinct):
        for feature in features:
            holders[feature].append(number)
            rivals[upos, features - {feature}].append(feature)
    # From here on, a feature goes by its rank, which its name does not decide.
    ranked = sorted(holders, key=lambda one: (-len(holders[one]), holders[one], one))
    rank = {feature: at for at, feature in enumerate(ranked)}
    leader = list(range(len(ranked)))
    used = [set(holders[feature]) for feature in ranked]
    classes = [Counter(distinct[tag][0] for tag in own) for own in used]

    def overlap(one: int, other: int) -> float:
        ours, theirs = classes[one], classes[other]
        shares = (min(ours[x] / len(used[one]), theirs[x] / len(used[other])) for x in sorted(ours))
        return round(sum(shares), 6)

    def join(pair: tuple[int, int], least: float) -> None:
        one, other = sorted(leader[feature] for feature in pair)
        if used[one].isdisjoint(used[other]) and overlap(one, other) >= least:
            used[one] |= used[other]
            classes[one] += classes[other]
            leader[:] = [one if first == other else first for first in leader]

    swaps = Counter(
        pair
        for rival in rivals.values()
        for pair in combinations(sorted(rank[one] for one in rival)[:_MOST_GROUPS], 2)
    )
    for pair in sorted(swaps, key=lambda pair: (-swaps[pair], pair)):
        if swaps[pair] >= _SWAPPED * len(holders[ranked[pair[1]]]):
            join(pair, _SOMEWHAT)
    pairs = combinations(sorted(set(leader))[:_MOST_GROUPS], 2)
    for pair in sorted(pairs, key=lambda pair: (-overlap(*pair), pair)):
        join(pair, _MOSTLY)
    return {feature: ranked[leader[rank[feature]]] for feature in ranked}
