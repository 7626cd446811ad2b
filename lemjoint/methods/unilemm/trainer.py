"""UniLemm's four steps, from sentences to a model's arrays."""

import logging

import msgspec
import numpy as np

from lemjoint.base.errors import LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.pairs import distinct_pairs
from lemjoint.kernels.ragged import concatenate, group, owners_of, take
from lemjoint.kernels.strings import text_of
from lemjoint.methods.protocol import Job
from lemjoint.methods.unilemm.automaton import minimise
from lemjoint.methods.unilemm.examples import Examples, collect
from lemjoint.methods.unilemm.guess_lists import FormEdits, list_guesses
from lemjoint.methods.unilemm.homonyms import EndStates, find_end_states
from lemjoint.methods.unilemm.interning import intern
from lemjoint.methods.unilemm.packing import pack
from lemjoint.methods.unilemm.paradigms import Paradigms, find_paradigms
from lemjoint.methods.unilemm.ripple_down import grow_levels
from lemjoint.methods.unilemm.settings import Settings
from lemjoint.methods.unilemm.tables import Facts

logger = logging.getLogger("lemjoint")


def train(job: Job) -> ModelData:
    return build(collect(job.train), job.settings)


def build(examples: Examples, settings: Settings) -> ModelData:
    if not len(examples.form):
        raise LemjointError(
            "no word of the training data has a lemma, so there is no rule to learn"
        )
    paradigms = find_paradigms(examples, settings)
    affixes = text_of(paradigms.edits.items).split("\n")[:-1]
    ends = find_end_states(examples, paradigms)
    levels = list(grow_levels(take(examples.forms, ends.forms), ends.form_end))
    form_edits = _form_edits(paradigms, ends, affixes)
    lists = [list_guesses(form_edits, level.spans, n, settings) for n, level in enumerate(levels)]
    node_guesses, guesses = intern(concatenate(lists))
    automaton = minimise(levels, node_guesses, len(ends.roots))
    logger.info(
        f"{len(paradigms.rule_edit):,} rules in {len(paradigms.rules.offsets) - 1:,} paradigms; "
        f"{len(node_guesses):,} nodes merged into {len(automaton.defaults):,} states"
    )

    arrays = {
        "edit_lemmas": paradigms.edit_lemmas,
        "rule_edit": paradigms.rule_edit,
        "rule_tag": paradigms.rule_tag,
        "rule_casing": paradigms.rule_casing,
        "paradigm_offsets": paradigms.rules.offsets,
        "class_rule": paradigms.rules.items,
        "lemma_paradigm": paradigms.lemma_paradigm,
        "end_offsets": ends.offsets,
        "end_root": ends.roots,
        "homonym_class": ends.classes,
        "homonym_counts": ends.counts,
        "tree_nodes": ends.nodes,
        "guess_offsets": guesses.offsets // 2,
        "guess_edit": guesses.items[::2],
        "guess_rarity": guesses.items[1::2],
        "state_default": automaton.defaults,
        "state_guesses": automaton.guesses,
        "state_offsets": automaton.offsets,
        "arc_letter": automaton.letters,
        "arc_target": automaton.targets,
    }
    data = ModelData({name: np.ascontiguousarray(a, np.int32) for name, a in arrays.items()})
    data.arrays["tags"] = _tag_bits(examples)
    data.put_strings("affixes", affixes)
    data.put_strings("lemmas", paradigms.lemmas)
    facts = Facts(
        grammemes=examples.grammemes,
        parts_of_speech=examples.parts_of_speech,
        turkic=examples.turkic,
        running_text=examples.running_text,
        caseless=not examples.shape.any() and not paradigms.rule_casing.any(),
        forms=len(ends.forms),
        known_lemma_weight=settings.known_lemma_weight,
    )
    data.meta["facts"] = msgspec.to_builtins(facts)
    data.meta["knows_forms"] = examples.verbatim
    return pack(data)


def _form_edits(paradigms: Paradigms, ends: EndStates, affixes: list[str]) -> FormEdits:
    edits = paradigms.rule_edit[paradigms.rules.items[ends.classes]]
    shared = paradigms.edit_lemmas[edits] > 1
    owners, edits, _ = distinct_pairs(owners_of(ends.offsets)[shared], edits[shared])
    ending_lengths = np.array([len(ending) for ending in affixes[2::4]], np.int32)
    return FormEdits(take(group(owners, edits, len(ends.roots)), ends.form_end), ending_lengths)


def _tag_bits(examples: Examples) -> Array:
    """(tags, bytes) uint8, the lowest bit first."""
    width = len(examples.grammemes) // 8 + 1
    packed = b"".join(bits.to_bytes(width, "little") for bits in examples.tags)
    return np.frombuffer(packed, np.uint8).reshape(-1, width)
