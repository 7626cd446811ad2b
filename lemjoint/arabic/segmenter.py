"""Splitting a token into the words that its composite tag names."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Annotated, NamedTuple

from msgspec import Meta, Struct, field

from lemjoint.arabic.clitics import ENCLITICS, PROCLITICS, Token
from lemjoint.arabic.respelling import Spellings, learn_spellings, underlying_forms
from lemjoint.arabic.spelling import ARTICLE, is_arabic, lookup_key, plain
from lemjoint.arabic.tags import VERB, compose_tag, part_of_speech, split_tag, word_class

# No token has more words, and the search for a split grows with their number.
_MOST_WORDS = 8
_RELATIVES = ("ما", "من", "لا")
Form = Annotated[str, Meta(pattern=r"\A[^\t\n\r]+\Z")]
Pieces = tuple[tuple[str, str], ...]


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
    # The tokens that the rules get wrong, such as مما, by composite tag, a space and the letters.
    exceptions: dict[str, list[Form]] = {}


class Segmenter:
    def __init__(self, habits: Habits) -> None:
        self._habits = habits
        self.split = lru_cache(maxsize=1 << 15)(self._split)

    def _split(self, token: str, composite: str) -> Split:
        """A clitic that the tag names but the token lacks is left out."""
        tags, letters = split_tag(composite), plain(token)
        if not 1 < len(tags) <= _MOST_WORDS or not is_arabic(token):
            return Split((token,), (max(tags, key=_is_open_class),), 0)
        split = max(self._splits(letters, tags), key=self._merit)
        listed = self._habits.exceptions.get(f"{composite} {letters}", ())
        if len(listed) == len(tags):
            return Split(tuple(listed), tuple(tags), split.host)
        if len(split.words) == 1:
            return split._replace(words=(token,))
        words, host = list(split.words), split.host
        words[host] = self._habits.spellings.restore(words[host], word_class(split.tags[host]))
        return split._replace(words=tuple(words))

    def _merit(self, split: Split) -> tuple[int, int, bool]:
        tag = split.tags[split.host]
        seen = self._habits.spellings.frequency(split.words[split.host], word_class(tag))
        return len(split.words), seen, _is_open_class(tag)

    def _splits(self, letters: str, tags: list[str]) -> Iterator[Split]:
        for index, tag in enumerate(tags):
            before, rest = self._take_proclitics(letters, tags[:index])
            kind, previous = word_class(tag), [form for form, _ in before[-2:]]
            for stem, after in self._take_enclitics(rest, kind, tags[index + 1 :]):
                if previous == ["ل", ARTICLE]:
                    hosts = [stem, "ل" + stem]
                else:
                    hosts = underlying_forms(stem, kind, previous[-1:] == ["ل"], bool(after))
                for host in hosts:
                    words, parts = zip(*before, (host, tag), *after, strict=True)
                    yield Split(words, parts, len(before))

    def _take_proclitics(self, letters: str, tags: list[str]) -> tuple[Pieces, str]:
        taken: Pieces = ()
        for tag in tags:
            for form in _forms(tag, self._habits.proclitics, PROCLITICS):
                written = "ل" if form == ARTICLE and taken and taken[-1][0] == "ل" else form
                if letters.startswith(written) and letters != written:
                    taken, letters = (*taken, (form, tag)), letters[len(written) :]
                    break
        return taken, letters

    def _take_enclitics(
        self, letters: str, kind: str, tags: list[str]
    ) -> Iterator[tuple[str, Pieces]]:
        if not tags:
            yield letters, ()
            return
        forms = _forms(tags[-1], self._habits.enclitics, ENCLITICS)
        fitting = [form for form in forms if letters.endswith(form) and letters != form]
        # A verb takes ني where a noun takes ي.
        for form in sorted(fitting, key=lambda form: (form == "ني" and kind != VERB, -len(form))):
            for stem, taken in self._take_enclitics(letters[: -len(form)], kind, tags[:-1]):
                yield stem, (*taken, (form, tags[-1]))
        if not fitting:
            yield from self._take_enclitics(letters, kind, tags[:-1])


def _forms(tag: str, learned: dict[str, list[str]], usual: dict[str, list[str]]) -> list[str]:
    return list(dict.fromkeys(learned.get(tag, []) + usual.get(word_class(tag), [])))


def _is_open_class(tag: str) -> bool:
    return word_class(tag) not in PROCLITICS and word_class(tag) not in ENCLITICS


def learn_habits(tokens: Sequence[Token]) -> Habits:
    habits = Habits(spellings=learn_spellings(tokens))
    pronouns = [form for forms in ENCLITICS.values() for form in forms]
    seen: dict[tuple[str, str], Counter[tuple[str, ...]]] = {}
    for token in tokens:
        if len(token.words) > 1 and (composite := compose_tag(token.words)):
            forms = tuple(word.form for word in token.words)
            seen.setdefault((plain(token.form), composite), Counter())[forms] += 1
            for index, word in enumerate(token.words):
                form, last = plain(word.form), index == len(forms) - 1
                if not last and (len(form) == 1 or lookup_key(form) == ARTICLE):
                    _remember(habits.proclitics, part_of_speech(word), form)
                elif last and form in (*pronouns, *_RELATIVES):
                    _remember(habits.enclitics, part_of_speech(word), form)
    by_rule = Segmenter(habits)
    usual = {key: counts.most_common(1)[0][0] for key, counts in seen.items()}
    habits.exceptions = {
        f"{composite} {letters}": list(forms)
        for (letters, composite), forms in usual.items()
        if by_rule.split(letters, composite).words != forms
    }
    return habits


def _remember(table: dict[str, list[str]], tag: str, form: str) -> None:
    if form not in table.setdefault(tag, []):
        table[tag].append(form)
