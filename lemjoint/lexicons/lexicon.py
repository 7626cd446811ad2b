"""The form in which any source travels in a model: stems, and the affixes that they take.

A Hunspell dictionary has both. A table of forms has only "stems", each with the edit that gives
its lemma. A list of counts has words whose one grammeme is their band of frequency.
"""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import msgspec
import numpy as np

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.kernels.forms import CASINGS
from lemjoint.kernels.ragged import Ragged, from_rows
from lemjoint.kernels.storage import (
    CODE_POINTS,
    load_ragged,
    load_strings,
    load_table,
    save_ragged,
    save_table,
)
from lemjoint.kernels.strings import Strings
from lemjoint.lexicons.automaton import Automaton
from lemjoint.lexicons.packing import load_automaton, save_automaton
from lemjoint.lexicons.respelling import (
    Respelling,
    is_idle,
    load_respelling,
    respelling_of,
    save_respelling,
)

MOST_LEXICONS = 8
# In a model, the lexicons are parts of this name and a number.
PART = "source"
# The first columns of an entry and of a rule.
TAG, FLAGS, TRAITS = range(3)
# The others of an entry. Its lemma is its key less so many letters at each end, plus a string.
CASING, CUT_FRONT, CUT_BACK, ADDED = range(3, 7)
# The others of a rule. Its FLAGS are those of the affixes that may follow it.
FLAG, CONDITION = range(3, 5)
# Of a group: the rules that add the same affix in place of the same string.
STRIP, FIRST_RULE, STOP_RULE, GROUP_TRAITS = range(4)
# The bits of TRAITS. The first four are Hunspell's special flags. A prefix and a suffix combine if
# both have CROSSES. An INNER suffix may be followed by another, which is an OUTER one. With WHOLE,
# an affix may replace all the letters of its stem.
NEEDS_AFFIX, FORBIDDEN, IN_COMPOUND, CIRCUMFIX, CROSSES, INNER, OUTER, WHOLE = (
    1 << bit for bit in range(8)
)
FLAG_LIMIT = 1 << 16


class Stems(NamedTuple):
    automaton: Automaton  # a folded stem -> entries
    entries: Array  # (entries, 7) int32
    added: Strings
    flags: Ragged  # sorted sets; set 0 is empty
    tags: Ragged  # sets of grammemes; tag 0 is empty


class Affixes(NamedTuple):
    prefixes: Automaton  # what is added -> groups
    suffixes: Automaton  # the same, read backwards
    groups: Array  # (groups, 4) int32
    rules: Array  # (rules, 5) int32
    strips: Strings
    # From the word's edge inward, each letter's class: twice its size, plus 1 if it is negated,
    # and then its letters.
    conditions: Ragged


class Facts(msgspec.Struct):
    """What `info` shows of a source."""

    source: str
    kind: Literal["hunspell", "table", "counts"]
    entries: int
    digest: str


class Tables(NamedTuple):
    """What compiled code reads of a `Lexicon`."""

    stems: Stems
    affixes: Affixes
    respelling: Respelling
    restoring: Respelling
    shortest_part: int
    endings: Strings
    swaps: Array
    is_counts: bool


@dataclass(frozen=True)
class Lexicon:
    facts: Facts
    stems: Stems
    affixes: Affixes
    grammemes: list[str]
    # From a form to the source's own spelling, and from that back to a lemma's usual one.
    respelling: Respelling
    restoring: Respelling
    # If not 0, any number of listed words of at least so many letters may start a compound.
    shortest_part: int
    # Of a list of counts: the treebank's commonest suffixes, by which paradigms are sought.
    endings: Strings
    # (swaps, 2) int32: a letter that the treebank's forms may have, and the source's for it.
    swaps: Array

    @property
    def is_counts(self) -> bool:
        return self.facts.kind == "counts"

    @property
    def tables(self) -> Tables:
        return Tables(*(getattr(self, field) for field in Tables._fields))


def save_lexicons(lexicons: tuple[Lexicon, ...], data: ModelData) -> None:
    for number, lexicon in enumerate(lexicons):
        data.put_part(f"{PART}{number}", stored(lexicon))


def load_lexicons(data: ModelData) -> tuple[Lexicon, ...]:
    return tuple(map(_load, _parts(data)))


def describe_lexicons(data: ModelData) -> list[dict[str, Any]]:
    return [
        msgspec.to_builtins(part.value("facts", Facts))
        | {"bytes": sum(array.nbytes for array in part.arrays.values())}
        for part in _parts(data)
    ]


def _parts(data: ModelData) -> list[ModelData]:
    names = (f"{PART}{number}" for number in range(MOST_LEXICONS))
    return [data.part(name) for name in names if name in data.meta]


def stored(lexicon: Lexicon) -> ModelData:
    data, stems, affixes = ModelData(), lexicon.stems, lexicon.affixes
    data.meta["facts"] = msgspec.to_builtins(lexicon.facts)
    data.put_strings("grammemes", lexicon.grammemes)
    save_respelling(lexicon.respelling, data)
    if not is_idle(lexicon.restoring):
        restoring = ModelData()
        save_respelling(lexicon.restoring, restoring)
        data.put_part("restoring", restoring)
    if lexicon.shortest_part:
        data.meta["shortest_part"] = lexicon.shortest_part
    save_ragged(lexicon.endings, data, "endings")
    save_ragged(from_rows(lexicon.swaps.tolist()), data, "swaps")
    for name, part in (stems._asdict() | affixes._asdict()).items():
        if isinstance(part, Automaton):
            save_automaton(part, data, name)
        elif isinstance(part, Ragged):
            save_ragged(part, data, name)
        else:
            save_table(part, data, name)
    return data


def _count(rows: Ragged) -> int:
    return len(rows.offsets) - 1


def _load(data: ModelData) -> Lexicon:
    grammemes = data.strings("grammemes")
    tags, flags = load_ragged(data, "tags", len(grammemes)), load_ragged(data, "flags", FLAG_LIMIT)
    added, strips = load_strings(data, "added"), load_strings(data, "strips")
    conditions = load_ragged(data, "conditions", CODE_POINTS)
    common, cut = (_count(tags), _count(flags), 256), LONGEST_WORD + 1
    entries = load_table(data, "entries", *common, CASINGS, cut, cut, _count(added))
    rules = load_table(data, "rules", *common, FLAG_LIMIT, _count(conditions))
    groups = load_table(data, "groups", _count(strips), len(rules) + 1, len(rules) + 1, 256)
    stems = Stems(load_automaton(data, "automaton", len(entries)), entries, added, flags, tags)
    ends = [load_automaton(data, name, len(groups)) for name in ("prefixes", "suffixes")]
    endings = load_strings(data, "endings")
    if min(map(_count, (tags, flags, *(one.lists for one in (stems.automaton, *ends))))) < 1:
        raise DamagedModel("a lexicon has no empty set")
    if _count(endings) >= np.iinfo(np.int64).bits:
        raise DamagedModel("a lexicon has too many endings")
    swaps = load_strings(data, "swaps")
    if (np.diff(swaps.offsets) != 2).any():
        raise DamagedModel("a lexicon swaps a letter for no other")
    affixes = Affixes(ends[0], ends[1], groups, rules, strips, conditions)
    facts = data.value("facts", Facts)
    shortest_part = data.value("shortest_part", int) if "shortest_part" in data.meta else 0
    if not 0 <= shortest_part <= LONGEST_WORD:
        raise DamagedModel("the parts of a lexicon's compounds have an impossible length")
    spelling = load_respelling(data), _load_restoring(data)
    learned = endings, swaps.items.reshape(-1, 2)
    return Lexicon(facts, stems, affixes, grammemes, *spelling, shortest_part, *learned)


def _load_restoring(data: ModelData) -> Respelling:
    if "restoring" not in data.meta:
        return respelling_of({})
    restoring = load_respelling(data.part("restoring"))
    if not np.diff(restoring.spellings.offsets).all():
        raise DamagedModel("a lexicon may leave a lemma without letters")
    return restoring
