"""The schema of a suffix table, and the chains of suffixes that it allows."""

import math
from collections.abc import Iterator
from typing import Annotated, NamedTuple

import msgspec

from lemjoint.methods.azerbaijani.harmony import CONTEXTS, context_of, ends_in_vowel, spell

Share = Annotated[float, msgspec.Meta(gt=0, le=1)]
Cost = Annotated[float, msgspec.Meta(ge=0, le=50)]
Letter = Annotated[str, msgspec.Meta(min_length=1, max_length=1)]
Shapes = Annotated[str, msgspec.Meta(pattern=r"^ *(\w+(-\w+)*( +\w+(-\w+)*)* *)?\Z")]

STEM = "stem"


class Suffix(msgspec.Struct, forbid_unknown_fields=True):
    name: str
    shapes: Shapes = ""
    after_vowel: Shapes = ""
    after_consonant: Shapes = ""
    after: list[str] = []
    not_after: list[str] = []
    final: bool = True
    share: Share = 0.01

    def may_follow(self, name: str) -> bool:
        return name not in self.not_after and (not self.after or name in self.after)

    def spellings(self, context: int) -> list[str]:
        own = self.after_vowel if ends_in_vowel(context) else self.after_consonant
        shapes = f"{self.shapes} {own}".split()
        return list(dict.fromkeys(spell(shape, context) for shape in shapes))


class Slot(msgspec.Struct, forbid_unknown_fields=True):
    suffixes: list[Suffix]


class StemRules(msgspec.Struct, forbid_unknown_fields=True):
    softened: dict[Letter, Letter] = {}
    stays_hard: Share = 1.0
    lose_vowel: str = ""
    may_lose_vowel: Annotated[float, msgspec.Meta(ge=0, le=1)] = 0.0
    add_y: str = ""


class Ranking(msgspec.Struct, forbid_unknown_fields=True):
    derivations: Shapes
    plural: Shapes
    other_word: Cost
    trusted_letters: Annotated[int, msgspec.Meta(ge=2)]
    unknown_word: Cost
    unknown_letter: Cost
    wrong_rounding: Cost
    dearest_chain: Cost


class Table(msgspec.Struct, forbid_unknown_fields=True):
    slots: Annotated[list[Slot], msgspec.Meta(min_length=1, max_length=20)]
    stems: StemRules = msgspec.field(default_factory=StemRules)
    # Without a ranking, candidates get the paper's confidences.
    ranking: Ranking | None = None

    def __post_init__(self) -> None:
        earlier = {STEM}
        for slot in self.slots:
            for suffix in slot.suffixes:
                if strangers := {*suffix.after, *suffix.not_after} - earlier:
                    raise ValueError(f"{min(strangers)!r} is not a suffix of an earlier slot")
            earlier |= {suffix.name for suffix in slot.suffixes}


class Chain(NamedTuple):
    # Each suffix's name and spelling, in which a hyphen sets off a connecting letter.
    suffixes: tuple[tuple[str, str], ...]
    ending: str
    cost: float


def chains(table: Table, context: int, ending: str | None = None) -> Iterator[Chain]:
    """Every chain that may follow a stem, the empty one too; or those that spell one ending."""
    dearest = table.ranking.dearest_chain if table.ranking else math.inf
    spelled = [
        [[(suffix, suffix.spellings(each)) for suffix in slot.suffixes] for each in range(CONTEXTS)]
        for slot in table.slots
    ]

    def extend(chain: Chain, slot: int, context: int, final: bool) -> Iterator[Chain]:
        if chain.cost > dearest or not (ending is None or ending.startswith(chain.ending)):
            return
        if slot == len(spelled):
            if final and ending in (None, chain.ending):
                yield chain
            return
        last = chain.suffixes[-1][0] if chain.suffixes else STEM
        empty_share = 1.0
        for suffix, spellings in spelled[slot][context]:
            if not (spellings and suffix.may_follow(last)):
                continue
            empty_share -= suffix.share
            for spelling in spellings:
                letters = spelling.replace("-", "")
                longer = Chain(
                    (*chain.suffixes, (suffix.name, spelling)),
                    chain.ending + letters,
                    chain.cost - math.log(suffix.share),
                )
                yield from extend(longer, slot + 1, context_of(letters, context), suffix.final)
        skipped = chain._replace(cost=chain.cost - math.log(max(empty_share, 0.01)))
        yield from extend(skipped, slot + 1, context, final)

    return extend(Chain((), "", 0.0), 0, context, True)
