"""A stored model, checked and laid out for the compiled look-up."""

import unicodedata
from typing import Annotated, NamedTuple

import numpy as np
from msgspec import Meta, Struct

from lemjoint.base.casing import fold
from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.compiled import kernel
from lemjoint.kernels.hashing import hashes_of, table_of
from lemjoint.kernels.ragged import offsets_of, owners_of
from lemjoint.kernels.strings import Strings, encode
from lemjoint.methods.unilemm.edit import Edit
from lemjoint.methods.unilemm.grammeme_trees import LEAF
from lemjoint.methods.unilemm.packing import unpack
from lemjoint.methods.unilemm.russian_tags import casing_kept
from lemjoint.methods.unilemm.spelling import LOWER, SHAPES
from lemjoint.methods.unilemm.tagset import Tagset

# The fields of an inner state. Its arcs follow, each a letter and then a target.
ARC_COUNT, DEFAULT, GUESSES, ARCS = range(4)
# The columns of Tables.homonyms.
PARADIGM, RULE, COUNTS = range(3)
_MOST = 2**31
_FUNCTION_WORD_RULES = 4


class Facts(Struct):
    grammemes: list[str]
    parts_of_speech: Annotated[int, Meta(ge=0)]
    turkic: bool
    running_text: bool
    caseless: bool  # no form or lemma had a capital
    forms: int
    known_lemma_weight: Annotated[float, Meta(ge=1, le=1e9)]


class Tables(NamedTuple):
    # Inner states end to end, so that a step reads one cache line. A target is ~(end state), or
    # the place of an inner state.
    automaton: Array
    start: int
    ends: Array  # (end states + 1, 2) the first homonym, and the root of the grammeme tree
    homonyms: Array  # (homonyms, 2 + SHAPES)
    tree_nodes: Array  # (nodes, 3)
    guess_offsets: Array
    guess_edit: Array
    guess_share: Array
    affixes: Strings  # four for each edit, in the order of Edit
    edit_rules: Array  # (edits + 1,) offsets
    edit_is_general: Array  # whether it may be tried on unknown words
    edit_name_share: Array  # how many of its lemmas keep capitals
    rule_edit: Array
    rule_tag: Array
    rule_share: Array  # of its edit's uses
    rule_is_name: Array
    rule_casing_kept: Array
    tag_bits: Array  # (tags, words) uint64
    tag_sizes: Array
    speech_bits: Array  # (words,) the parts of speech
    lemma_table: Array  # hash of a folded lemma -> the last lemma that folds so
    first_spelling: Array  # (lemmas,) the first that folds alike
    lemma_paradigm: Array
    paradigm_casing_kept: Array
    paradigm_rank: Array  # breaks ties between homonyms
    is_letter: Array  # by code point: whether the training data had this letter
    running_text: bool
    known_lemma_weight: float


class _StoredStates(NamedTuple):
    defaults: Array  # (states,)
    guesses: Array  # (states,)
    offsets: Array  # (states + 1,): of each one's arcs
    letters: Array  # (arcs,)
    targets: Array  # (arcs,): the end states are numbered first


class Grammar:
    """All that a model knows. No index in `tables` points outside its array."""

    def __init__(self, packed: ModelData) -> None:
        data = unpack(packed)
        self.facts = facts = data.value("facts", Facts)
        tags = data.array("tags", np.uint8, None, len(facts.grammemes) // 8 + 1)
        self.tagset = Tagset(facts.grammemes, facts.parts_of_speech, tags)
        self.lemmas, affixes = data.strings("lemmas"), data.strings("affixes")
        if len(affixes) % 4 or not self.lemmas or not all(self.lemmas):
            raise DamagedModel("the lemmas or their affixes are incomplete")
        self.edits = [Edit(*affixes[at : at + 4]) for at in range(0, len(affixes), 4)]
        self.folded_lemmas = fold("\n".join(self.lemmas), facts.turkic).split("\n")

        rule_edit = data.indices("rule_edit", np.int32, None, below=len(self.edits))
        rules = len(rule_edit)
        self.class_rule = data.indices("class_rule", np.int32, None, below=rules)
        self.paradigm_offsets = _filled_offsets(data, "paradigm_offsets", len(self.class_rule))
        paradigms = len(self.paradigm_offsets) - 1
        lemma_paradigm = data.indices("lemma_paradigm", np.int32, len(self.lemmas), below=paradigms)
        self.paradigm_lemmas = np.bincount(lemma_paradigm, minlength=paradigms)
        class_paradigm = owners_of(self.paradigm_offsets)
        self.rule_uses = np.bincount(self.class_rule, self.paradigm_lemmas[class_paradigm], rules)
        if (np.diff(rule_edit) < 0).any() or not self.rule_uses.all():
            raise DamagedModel("the rules are out of order or unused")
        rule_share = self.rule_uses / np.bincount(rule_edit, self.rule_uses)[rule_edit]
        rule_tag = data.indices("rule_tag", np.int32, rules, below=len(tags))
        casing_kept, is_name = self._casing(data.array("rule_casing", np.int32, rules), rule_tag)

        ends, homonyms, tree_nodes = self._end_states(data, class_paradigm)
        guess_edit = data.indices("guess_edit", np.int32, None, below=len(self.edits))
        guess_offsets = data.offsets("guess_offsets", None, len(guess_edit))
        rarity = data.indices("guess_rarity", np.int32, len(guess_edit), below=64)
        lemma_letters, affix_letters = encode(self.folded_lemmas), encode(affixes)
        self.tables = Tables(
            *_inner_states(data, len(ends) - 1, len(guess_offsets) - 1),
            ends,
            homonyms,
            tree_nodes,
            guess_offsets,
            guess_edit,
            0.5**rarity,
            affix_letters,
            offsets_of(np.bincount(rule_edit, minlength=len(self.edits))),
            self._general_edits(data.array("edit_lemmas", np.int32, len(self.edits))),
            np.bincount(rule_edit, rule_share * is_name, len(self.edits)),
            rule_edit,
            rule_tag,
            rule_share,
            is_name,
            casing_kept,
            self.tagset.bits,
            self.tagset.sizes,
            self.tagset.speech_bits,
            *_index_lemmas(lemma_letters),
            lemma_paradigm,
            np.minimum.reduceat(casing_kept[self.class_rule], self.paradigm_offsets[:-1]),
            self._paradigm_ranks(),
            _letters(np.concatenate([lemma_letters.items, affix_letters.items])),
            facts.running_text,
            facts.known_lemma_weight,
        )
        self.states, self.arcs = len(data.arrays["state_default"]), len(data.arrays["arc_target"])
        self.most_homonyms = int(np.diff(ends[:, 0]).max())

    def rules_of(self, paradigm: int) -> Array:
        return self.class_rule[slice(*self.paradigm_offsets[paradigm : paradigm + 2])]

    def _end_states(self, data: ModelData, class_paradigm: Array) -> tuple[Array, Array, Array]:
        classes = data.indices("homonym_class", np.int32, None, below=len(class_paradigm))
        counts = data.indices("homonym_counts", np.int32, len(classes), SHAPES, below=_MOST)
        offsets = _filled_offsets(data, "end_offsets", len(classes))
        nodes = data.indices("tree_nodes", np.int32, None, 3, least=LEAF, below=_MOST)
        roots = data.indices("end_root", np.int32, len(offsets) - 1, below=len(nodes))
        splits = np.flatnonzero(nodes[:, 0] != LEAF)
        if (
            (nodes[:, 1:] < 0).any()
            or (nodes[splits, 1:] >= splits[:, None]).any()
            or (nodes[:, 0] >= len(self.facts.grammemes)).any()
            or not counts.any(axis=1).all()
        ):
            raise DamagedModel("a grammeme tree is malformed")
        ends = np.column_stack([offsets, np.pad(roots, (0, 1))])
        homonyms = np.column_stack([class_paradigm[classes], self.class_rule[classes], counts])
        return ends, homonyms, nodes

    def _casing(self, rule_casing: Array, rule_tag: Array) -> tuple[Array, Array]:
        """For each rule: how far a lower-case lemma follows its form; whether it is a name's."""
        kept = np.full(len(rule_tag), LOWER, np.uint8)
        if self.facts.caseless:
            by_grammeme = np.array([casing_kept(name) for name in self.facts.grammemes], np.uint8)
            kept = (self.tagset.has * by_grammeme).max(axis=1, initial=LOWER)[rule_tag]
        is_name = (kept != LOWER) | (rule_casing > 0)
        # Data without any names gives no reason to drop an unknown word's capitals.
        return kept, is_name if is_name.any() else ~is_name

    def _general_edits(self, edit_lemmas: Array) -> Array:
        removed = (edit.form_prefix + edit.form_ending for edit in self.edits)
        removes_digits = [not text.isalpha() and any(map(str.isdigit, text)) for text in removed]
        return (edit_lemmas > 1) & ~np.array(removes_digits, bool)

    def _paradigm_ranks(self) -> Array:
        """A list has no frequencies. But common words hardly inflect, or do so irregularly."""
        hardly_inflects = np.diff(self.paradigm_offsets) <= _FUNCTION_WORD_RULES
        return 2 * hardly_inflects + 1 / (1.0 + self.paradigm_lemmas)


def _filled_offsets(data: ModelData, name: str, total: int) -> Array:
    offsets = data.offsets(name, None, total)
    if not total or not np.diff(offsets).all():
        raise DamagedModel(f"the offsets {name} leave a row empty")
    return offsets


def _inner_states(data: ModelData, end_states: int, guess_lists: int) -> tuple[Array, int]:
    defaults = data.indices("state_default", np.int32, None, below=end_states)
    if not len(defaults):
        raise DamagedModel("the automaton has no start")
    guesses = data.indices("state_guesses", np.int32, len(defaults), below=guess_lists)
    targets = data.indices("arc_target", np.int32, None, below=end_states + len(defaults))
    letters = data.array("arc_letter", np.int32, len(targets))
    offsets = data.offsets("state_offsets", len(defaults), len(targets))
    size = ARCS * len(defaults) + 2 * len(targets)
    if size >= _MOST:
        raise DamagedModel("the automaton is too large")
    automaton, places = np.empty(size, np.int32), np.empty(len(defaults), np.int32)
    stored = _StoredStates(defaults, guesses, offsets, letters, targets)
    _lay_out(stored, end_states, places, automaton)
    return automaton, int(places[-1])


@kernel
def _lay_out(stored: _StoredStates, end_states: int, places: Array, automaton: Array) -> None:
    defaults, guesses, offsets, letters, targets = stored
    for state in range(len(places)):
        places[state] = ARCS * state + 2 * offsets[state]
    for state, place in enumerate(places):
        automaton[place + ARC_COUNT] = offsets[state + 1] - offsets[state]
        automaton[place + DEFAULT], automaton[place + GUESSES] = defaults[state], guesses[state]
        for arc in range(offsets[state], offsets[state + 1]):
            at, target = place + ARCS + 2 * (arc - offsets[state]), targets[arc]
            automaton[at] = letters[arc]
            automaton[at + 1] = ~target if target < end_states else places[target - end_states]


def _index_lemmas(folded: Strings) -> tuple[Array, Array]:
    hashes = hashes_of(folded)
    is_first = np.append(True, hashes[1:] != hashes[:-1])
    return table_of(hashes), np.maximum.accumulate(
        np.arange(len(hashes), dtype=np.int32) * is_first
    )


def _letters(codes: Array) -> Array:
    seen = np.bincount(codes) > 0
    for code in np.flatnonzero(seen).tolist():
        seen[code] = unicodedata.category(chr(code))[0] in "LM"
    return seen
