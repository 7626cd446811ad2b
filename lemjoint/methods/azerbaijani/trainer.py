"""A suffix table and a dictionary, compiled into the look-up tables of the runtime."""

import logging
import math
import tomllib
from collections import defaultdict
from itertools import islice
from pathlib import Path

import msgspec
import numpy as np

from lemjoint.base.casing import compose, fold
from lemjoint.base.errors import LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import LONGEST_WORD, Row
from lemjoint.corpus.textio import read_lines
from lemjoint.methods.azerbaijani.harmony import CONTEXTS, OTHER_ROUNDING, context_of
from lemjoint.methods.azerbaijani.lexicon import (
    NEVER,
    Stem,
    lemma_costs,
    plurals_of,
    stems_of,
    tail_costs,
)
from lemjoint.methods.azerbaijani.settings import Settings
from lemjoint.methods.azerbaijani.table import Table, chains
from lemjoint.methods.protocol import Job

_TABLES = Path(__file__).parent / "tables"
_MOST_CHAINS = 300_000


def train(job: Job) -> ModelData:
    table = read_table(job.settings.rules)
    rows = [row for sentence in job.train for row in sentence.words]
    written_nouns, written_others = _sort_words(rows, job.settings)
    nouns = {fold(word, turkic=True) for word in written_nouns}
    data = ModelData(meta={"table": msgspec.to_builtins(table), "nouns": len(nouns)})
    _put_endings(data, table, job.settings.rules)
    if table.ranking:
        others = {fold(word, turkic=True) for word in written_others}
        plurals = plurals_of(nouns, table.ranking)
        costs = lemma_costs(nouns - plurals, others - plurals, table.ranking)
        stems = sorted(stem for item in costs.items() for stem in stems_of(*item, table.stems))
        tails = tail_costs(nouns - plurals)
        data.put_strings("tails", tails)
        data.arrays["tail_costs"] = np.array(list(tails.values()), np.float32)
        data.arrays["stem_costs"] = np.array([stem[2:] for stem in stems], np.float32)
        contexts = [max(context_of(stem.letters), 0) for stem in stems]
        data.arrays["stem_contexts"] = np.array(contexts, np.uint8)
    else:
        stems = [Stem(noun, noun, 0, 0, 0) for noun in sorted(nouns)]
    # The last wins: a noun's spelling over another word's, and lower case over a capital.
    ordered = [*sorted(written_others), *sorted(sorted(written_nouns), key=str.islower)]
    written = {fold(word, turkic=True): word for word in ordered}
    names = (word for word in sorted(written_nouns) if written[fold(word, turkic=True)] != word)
    data.put_strings("names", names)
    data.put_strings("stems", (stem.letters for stem in stems))
    data.put_strings("lemmas", (written[stem.lemma] for stem in stems))
    logging.getLogger("lemjoint").info("The dictionary has %d nouns.", len(nouns))
    return data


def read_table(rules: str) -> Table:
    shipped = {path.stem: path for path in _TABLES.glob("*.toml")}
    path = shipped.get(rules, Path(rules))
    if not path.exists():
        choices = ", ".join(sorted(shipped))
        raise LemjointError(f"rules cannot be {rules!r}; choose {choices} or a table's path")
    try:
        return msgspec.convert(tomllib.loads(compose("\n".join(read_lines(path)))), Table)
    except (tomllib.TOMLDecodeError, msgspec.ValidationError) as error:
        raise LemjointError(f"not a valid suffix table: {error}", path) from None


def _sort_words(rows: list[Row], settings: Settings) -> tuple[set[str], set[str]]:
    """The lemmas that are nouns, and the other ones that are not verbs."""
    nouns, others = set(), set()
    noun_flags, verb_flags = tuple(settings.noun_flags), tuple(settings.verb_flags)
    has_flags = any(row.xpos and not row.upos for row in rows)
    for row in rows:
        if not row.lemma or row.irregular or len(row.lemma) > LONGEST_WORD:
            continue
        if row.upos:
            is_noun, is_verb = row.upos in ("N", "NOUN", "PROPN"), row.upos in ("V", "VERB", "AUX")
        elif row.xpos:
            is_noun, is_verb = row.xpos.startswith(noun_flags), row.xpos.startswith(verb_flags)
        else:
            is_noun, is_verb = not has_flags or row.form != row.lemma, False
        if is_noun:
            nouns.add(row.lemma)
        elif not is_verb:
            others.add(row.lemma)
    if not nouns:
        raise LemjointError(
            "the data has no nouns: no word is tagged N, NOUN or PROPN, or has flags that begin"
            f" with {' or '.join(noun_flags)}; name the flags of nouns with --set noun_flags=..."
        )
    return nouns, others


def _put_endings(data: ModelData, table: Table, source: str) -> None:
    """Each ending's cost in each context. Chains that are spelt alike add up."""
    shares: dict[str, list[float]] = defaultdict(lambda: [0.0] * CONTEXTS)
    for context in range(CONTEXTS):
        remaining = chains(table, context)
        for chain in islice(remaining, _MOST_CHAINS):
            shares[chain.ending][context] += math.exp(-chain.cost)
        if next(remaining, None):
            raise LemjointError(f"the table allows over {_MOST_CHAINS:,} chains a stem", source)
    endings = sorted(shares)
    # The runtime reads a word from its end, and stops at the first string that is not listed.
    partial = {ending[cut:] for ending in endings for cut in range(len(ending) + 1)}
    data.put_strings("endings", endings)
    data.put_strings("partial_endings", sorted(partial - shares.keys()))
    listed = [[-math.log(share) if share else NEVER for share in shares[e]] for e in endings]
    costs = np.array(listed, np.float32).reshape(-1, CONTEXTS)
    if table.ranking:
        costs = np.minimum(costs, costs[:, OTHER_ROUNDING] + table.ranking.wrong_rounding)
    data.arrays["ending_costs"] = np.ascontiguousarray(costs)
