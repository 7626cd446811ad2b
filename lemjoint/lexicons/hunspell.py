"""From a Hunspell dictionary's entries and rules to a lexicon's arrays."""

import re
from collections import Counter, defaultdict
from functools import cache
from itertools import chain

import numpy as np

from lemjoint.base.casing import compose
from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.base.types import Array
from lemjoint.corpus.affix_files import Dictionary, Fields, Flags, Rule
from lemjoint.kernels.alphabet import Alphabet, lower
from lemjoint.kernels.forms import Folded
from lemjoint.kernels.ragged import from_rows
from lemjoint.kernels.strings import decode, encode
from lemjoint.lexicons import automaton
from lemjoint.lexicons.lexicon import (
    CIRCUMFIX,
    CROSSES,
    FORBIDDEN,
    IN_COMPOUND,
    INNER,
    NEEDS_AFFIX,
    OUTER,
    WHOLE,
    Affixes,
    Stems,
)
from lemjoint.lexicons.listing import Compiled, Numbering, Tags, entries_of, fold_words
from lemjoint.lexicons.respelling import Respelling, respelling_of, respelt

_TRAITS = {
    "NEEDAFFIX": NEEDS_AFFIX,
    "FORBIDDENWORD": FORBIDDEN,
    "ONLYINCOMPOUND": IN_COMPOUND,
    "CIRCUMFIX": CIRCUMFIX,
}
# The stem, other allomorphs, misspellings and hyphenation say nothing of a tag.
_NOT_GRAMMEMES = ("st:", "al:", "ph:", "hy:")
# An entry without fields is described by so many of its flags, the commonest first.
_TELLING_FLAGS = 5
_NEARLY_ALL = 0.9
_CLASS = re.compile(r"\[(\^?)([^\]]*)\]|(.)")


def compile_dictionary(alphabet: Alphabet, dictionary: Dictionary) -> Compiled:
    return _Compiler(alphabet, dictionary).compile()


class _Compiler:
    def __init__(self, alphabet: Alphabet, dictionary: Dictionary) -> None:
        self.alphabet, self.dictionary = alphabet, dictionary
        self.tags, self.flag_sets = Tags(), Numbering[Flags]({(): 0})
        self.affix_flags = {rule.flag for rule in dictionary.rules}
        self.special = [(flag, _TRAITS[name]) for name, flag in dictionary.special.items()]
        self.unignored = str.maketrans("", "", dictionary.ignored)
        # Folding composes letters, but Korean's rules need the syllables that ICONV takes apart.
        conversions = dictionary.input_conversions
        self.decomposing = _changes({k: v for k, v in conversions.items() if compose(v) == k})

    def compile(self) -> Compiled:
        entries = self.dictionary.entries
        kinds = Numbering[tuple[Flags, Fields]]()
        kind_of = np.array([kinds[entry.flags, entry.fields] for entry in entries])
        uses = Counter(chain.from_iterable(flags for flags, _ in kinds))
        ranks = {flag: rank for rank, (flag, _) in enumerate(uses.most_common())}
        labels = np.array([self._label(flags, fields, ranks) for flags, fields in kinds], np.int32)
        stem_of = cache(lambda fields: next((f[3:] for f in fields if f.startswith("st:")), ""))
        words = self._folded([entry.word for entry in entries])
        lemmas = self._folded([stem_of(entry.fields) or entry.word for entry in entries])
        table, added, entry_of = entries_of(words, lemmas.strings, labels[kind_of])
        affixes, flag_sets = self._affixes(), from_rows(list(self.flag_sets))
        keys = automaton.build(words.strings, entry_of)
        stems = Stems(keys, table, added, flag_sets, self.tags.rows())
        spellings = self._respelling(), self._restoring()
        grammemes = list(self.tags.grammemes)
        return Compiled(len(entries), stems, affixes, grammemes, *spellings, self._shortest_part())

    def _shortest_part(self) -> int:
        """0 unless nearly any word may be joined: a look-up does not check the flags of parts."""
        entries, flag = self.dictionary.entries, self.dictionary.compound_flag
        joinable = sum(flag in entry.flags for entry in entries) if flag is not None else 0
        if joinable < _NEARLY_ALL * len(entries):
            return 0
        return min(max(self.dictionary.shortest_part, 1), LONGEST_WORD)

    def _respelling(self) -> Respelling:
        conversions = self.dictionary.input_conversions
        spellings = dict(zip(conversions, self._texts(list(conversions.values())), strict=True))
        return _changes(spellings | dict.fromkeys(self.dictionary.ignored, ""))

    def _restoring(self) -> Respelling:
        """OCONV, but not of one letter to one: that is typography, such as ' to ’."""
        conversions = self.dictionary.output_conversions
        kept = {old: new for old, new in conversions.items() if len(old) > 1 or len(new) > 1}
        usual = decode(fold_words(self.alphabet, list(kept.values())).strings)
        return _changes({old: new for old, new in zip(kept, usual, strict=True) if new})

    def _folded(self, words: list[str]) -> Folded:
        if self.dictionary.ignored:
            words = [word.translate(self.unignored) for word in words]
        folded = fold_words(self.alphabet, words)
        return folded._replace(strings=respelt(self.decomposing, folded.strings))

    def _texts(self, words: list[str]) -> list[str]:
        return decode(self._folded(words).strings)

    def _traits(self, flags: Flags) -> int:
        return sum({trait for flag, trait in self.special if flag in flags})

    def _flag_set(self, flags: Flags) -> int:
        return self.flag_sets[tuple(filter(self.affix_flags.__contains__, flags))]

    def _label(self, flags: Flags, fields: Fields, ranks: dict[int, int]) -> tuple[int, int, int]:
        names = _grammemes(fields) or [
            f"/{self.dictionary.flag_name(flag)}"
            for flag in sorted(flags, key=ranks.__getitem__)[:_TELLING_FLAGS]
        ]
        return self.tags.number(names), self._flag_set(flags), self._traits(flags)

    def _affixes(self) -> Affixes:
        rules = self.dictionary.rules
        suffix_flags = {rule.flag for rule in rules if not rule.is_prefix}
        continuations = {rule.continuation for rule in rules if not rule.is_prefix}
        outer_flags = suffix_flags.intersection(chain.from_iterable(continuations))
        grouped: dict[tuple[bool, str, str], list[Rule]] = defaultdict(list)
        for rule, added, strip in zip(
            rules,
            self._texts([rule.added for rule in rules]),
            self._texts([rule.strip for rule in rules]),
            strict=True,
        ):
            grouped[rule.is_prefix, added, strip].append(rule)

        strips, conditions = Numbering[str](), Numbering[tuple[str, bool]]()
        groups: list[tuple[int, ...]] = []
        rows: list[tuple[int, ...]] = []
        flag_set, traits_of = cache(self._flag_set), cache(self._traits)
        is_inner = cache(lambda flags: not outer_flags.isdisjoint(flags))
        for (is_prefix, _, strip), members in grouped.items():
            traits = WHOLE * self.dictionary.full_strip
            for rule in members:
                names = _grammemes(rule.fields) or [
                    f"fl:{self.dictionary.flag_name(rule.flag)}",
                    f"{rule.added}-" if is_prefix else f"{rule.strip}>{rule.added}",
                ]
                own = traits_of(rule.continuation) | CROSSES * rule.crosses
                own |= INNER * is_inner(rule.continuation) | OUTER * (rule.flag in outer_flags)
                traits |= own & (INNER | OUTER)
                label = self.tags.number(names), flag_set(rule.continuation), own
                rows.append((*label, rule.flag, conditions[rule.condition, is_prefix]))
            groups.append((strips[strip], len(rows) - len(members), len(rows), traits))

        def end(of_prefixes: bool) -> automaton.Automaton:
            own = {n: key[1] for n, key in enumerate(grouped) if key[0] == of_prefixes}
            keys = [added if of_prefixes else added[::-1] for added in own.values()]
            return automaton.build(encode(keys), np.array(list(own), np.int32))

        tests = from_rows([self._condition(*condition) for condition in conditions])
        tables = _table(groups, 4), _table(rows, 5)
        return Affixes(end(True), end(False), *tables, encode(list(strips)), tests)

    def _condition(self, condition: str, is_prefix: bool) -> list[int]:
        classes = []
        for negation, listed, single in _CLASS.findall("" if condition == "." else condition):
            is_negated = bool(negation) or single == "."
            codes = set(map(ord, listed or single.strip(".")))
            folded = {int(lower(self.alphabet, code)) for code in codes}
            # That a letter is no capital A does not rule out a small one.
            letters = sorted(folded & codes if is_negated else folded)
            classes.append([2 * len(letters) + is_negated, *letters])
        return list(chain.from_iterable(classes if is_prefix else reversed(classes)))


def _changes(spellings: dict[str, str]) -> Respelling:
    return respelling_of(
        {old: new for old, new in spellings.items() if old != new and len(old) <= LONGEST_WORD}
    )


def _grammemes(fields: Fields) -> list[str]:
    return [field for field in fields if not field.startswith(_NOT_GRAMMEMES)]


def _table(rows: list[tuple[int, ...]], columns: int) -> Array:
    return np.array(rows, np.int32).reshape(-1, columns)
