"""Splitting a token into the words that its composite tag names."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Annotated, NamedTuple

from msgspec import Meta, Struct, field

from lemjoint.base.sentence import LONGEST_WORD
from lemjoint.methods.arabic.clitics import ENCLITICS, PROCLITICS, Token
from lemjoint.methods.arabic.respelling import Spellings, learn_spellings, underlying_forms
from lemjoint.methods.arabic.spelling import ARTICLE, is_arabic, lookup_key, plain
from lemjoint.methods.arabic.tags import (
    ADJECTIVE,
    NOUN,
    PREPOSITION,
    VERB,
    compose_tag,
    part_of_speech,
    split_tag,
    word_class,
)

# No token has more words, and the search for a split grows with their number.
_MOST_WORDS = 8
_RELATIVES = ("ما", "من", "لا")
Form = Annotated[str, Meta(pattern=r"\A[^\t\n\r]+\Z")]


class Split(NamedTuple):
    words: tuple[str, ...]
    tags: tuple[str, ...]
    # Which of the words is no clitic.
    host: int


class Habits(Struct):
    """What a treebank adds to the rules."""

    proclitics: dict[str, list[Form]] = {}
    enclitics: dict[str, list[Form]] = {}
    spellings: Spellings = field(default_factory=Spellings)
    # Its multiword tokens, irregular ones like مما too, by composite tag, a space and the letters.
    tokens: dict[str, tuple[Form, ...]] = {}


class _Slot(NamedTuple):
    """One part of a composite tag, with the clitics that it can stand for."""

    tag: str
    kind: str
    proclitics: list[str]
    enclitics: list[str]


class Segmenter:
    def __init__(self, habits: Habits) -> None:
        self._habits = habits
        self.split = lru_cache(maxsize=1 << 15)(self._split)
        self._plan = lru_cache(maxsize=1 << 10)(self._make_plan)

    def words(self, token: str, composite: str) -> tuple[str, ...]:
        """The words of `split`, without its search if the treebank has the token."""
        return self._habits.tokens.get(f"{composite} {token}") or self.split(token, composite).words

    def _make_plan(self, composite: str) -> tuple[list[_Slot], list[int]]:
        """The tag's slots, and those that may be the host, as the others may be clitics."""
        slots = [
            _Slot(
                tag,
                word_class(tag),
                _forms(tag, self._habits.proclitics, PROCLITICS),
                _forms(tag, self._habits.enclitics, ENCLITICS),
            )
            for tag in split_tag(composite)
        ]
        hosts = [
            index
            for index in range(min(len(slots), _MOST_WORDS))
            if all(slot.proclitics for slot in slots[:index])
            and all(slot.enclitics for slot in slots[index + 1 :])
        ]
        return slots, hosts or list(range(len(slots)))

    def _split(self, token: str, composite: str) -> Split:
        """A clitic that the tag names but the token lacks is left out."""
        (slots, hosts), letters = self._plan(composite), plain(token)
        if not (1 < len(slots) <= _MOST_WORDS and is_arabic(token)) or len(token) > LONGEST_WORD:
            return Split((token,), (slots[hosts[-1]].tag,), 0)
        splits = [split for host in hosts for split in _splits(letters, slots, host)]
        split = max(splits, key=self._merit) if len(splits) > 1 else splits[0]
        words, tags, host = split
        listed = self._habits.tokens.get(f"{composite} {letters}", ())
        if len(listed) == len(slots):
            return Split(listed, tuple(slot.tag for slot in slots), host)
        if len(words) == 1:
            return Split((token,), tags, 0)
        if self._hides_preposition(split):
            return self.split(token, "+".join((*tags[:host], PREPOSITION, *tags[host:])))
        restored = self._habits.spellings.restore(words[host], word_class(tags[host]))
        return Split((*words[:host], restored, *words[host + 1 :]), tags, host)

    def _hides_preposition(self, split: Split) -> bool:
        """A tagger seldom sees two proclitics, and may take وللمدربين for و and a new noun."""
        host, kind = split.words[-1], word_class(split.tags[-1])
        return (
            split.host == len(split.words) - 1
            and split.words[:-1] in (("و",), ("ف",))
            and kind in (NOUN, ADJECTIVE)
            and len(host) > 5
            and host.startswith(("لل", "بال"))
            and not self._habits.spellings.frequency(host, kind)
        )

    def _merit(self, split: Split) -> tuple[int, int, bool]:
        kind = word_class(split.tags[split.host])
        seen = self._habits.spellings.frequency(split.words[split.host], kind)
        return len(split.words), seen, kind not in PROCLITICS and kind not in ENCLITICS


def _splits(letters: str, slots: list[_Slot], host: int) -> Iterator[Split]:
    tag, kind, _, _ = slots[host]
    before: list[str] = []
    tags: list[str] = []
    for slot in slots[:host]:
        for form in slot.proclitics:
            written = "ل" if form == ARTICLE and before[-1:] == ["ل"] else form
            if letters.startswith(written) and letters != written:
                before.append(form)
                tags.append(slot.tag)
                letters = letters[len(written) :]
                break
    for stem, after, after_tags in _take_enclitics(letters, kind, slots[host + 1 :]):
        if before[-2:] == ["ل", ARTICLE]:
            forms = [stem, "ل" + stem]
        else:
            forms = underlying_forms(stem, kind, before[-1:] == ["ل"], bool(after))
        for form in forms:
            yield Split((*before, form, *after), (*tags, tag, *after_tags), len(before))


def _take_enclitics(
    letters: str, kind: str, slots: list[_Slot]
) -> list[tuple[str, list[str], list[str]]]:
    """Each stem that may be left, with the enclitics and their tags."""
    if not slots:
        return [(letters, [], [])]
    fitting = [form for form in slots[-1].enclitics if letters.endswith(form) and letters != form]
    # A verb takes ني where a noun takes ي.
    fitting.sort(key=lambda form: (form == "ني" and kind != VERB, -len(form)))
    return [
        (stem, [*forms, form], [*tags, slots[-1].tag])
        for form in fitting
        for stem, forms, tags in _take_enclitics(letters[: -len(form)], kind, slots[:-1])
    ] or _take_enclitics(letters, kind, slots[:-1])


def _forms(tag: str, learned: dict[str, list[str]], usual: dict[str, list[str]]) -> list[str]:
    return list(dict.fromkeys(learned.get(tag, []) + usual.get(word_class(tag), [])))


def learn_habits(tokens: Sequence[Token]) -> Habits:
    habits = Habits(spellings=learn_spellings(tokens))
    pronouns = [form for forms in ENCLITICS.values() for form in forms]
    seen: dict[str, Counter[tuple[str, ...]]] = {}
    for token in tokens:
        if len(token.words) > 1 and (composite := compose_tag(token.words)):
            forms = tuple(word.form for word in token.words)
            seen.setdefault(f"{composite} {plain(token.form)}", Counter())[forms] += 1
            for index, word in enumerate(token.words):
                form, last = plain(word.form), index == len(forms) - 1
                if not last and (len(form) == 1 or lookup_key(form) == ARTICLE):
                    _remember(habits.proclitics, part_of_speech(word), form)
                elif last and form in (*pronouns, *_RELATIVES):
                    _remember(habits.enclitics, part_of_speech(word), form)
    habits.tokens = {key: counts.most_common(1)[0][0] for key, counts in seen.items()}
    return habits


def _remember(table: dict[str, list[str]], tag: str, form: str) -> None:
    if form not in table.setdefault(tag, []):
        table[tag].append(form)
