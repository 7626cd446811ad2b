"""Whether a word that the treebank lacks is a host with clitics, going by what is known of both.

The classifiers learn a clitic from its examples, and a newspaper has hardly any of `dime`,
`videsne` or `shouldn't've`. The rules here need none. Each verdict names its reason, and the
learner tries every reason on the treebank before it is trusted for a clitic.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from lemjoint.tokenizer.stored import Enclitics, Reason
from lemjoint.tokenizer.text.dictionaries import UNCOUNTED, UNLISTED, Dictionaries, Listing
from lemjoint.tokenizer.text.lexicon import FINITE_VERB, UNKNOWN
from lemjoint.tokenizer.words import stress

SHORTEST_HOST = 2
# So many of a word's last letters are its ending.
ENDING = 2
_MOST_STACKED = 3
# Before two clitics, the stressed vowel is among so many letters.
_STRESS_WITHIN = 6


class Verdict(NamedTuple):
    """`host` is spelt as it is when it stands alone. If the reason is "whole", nothing is cut."""

    reason: Reason
    host: str
    clitics: tuple[str, ...]


class _Division(NamedTuple):
    """One way to read a word as a host and clitics."""

    host: str  # as it is typed in the word
    clitics: tuple[str, ...]
    # How the host may be spelt alone, the likeliest first.
    spellings: tuple[str, ...]


class _Verb(NamedTuple):
    form: str
    lemmas: set[str]


class _Known(NamedTuple):
    """What is known of some words, of their lemmas, and of all their possible hosts."""

    listings: Mapping[str, Listing]
    classes: Mapping[str, int]  # in the treebank, or UNKNOWN


class Hosts:
    def __init__(
        self,
        enclitics: Enclitics,
        stacking: Sequence[str],
        classes_of: Callable[[Sequence[str]], list[int]],
        dictionaries: Dictionaries,
    ) -> None:
        """`stacking` holds the clitics that bring a written stress. `classes_of` gives each
        word's class in the treebank."""
        self._classes_of, self._dictionaries = classes_of, dictionaries
        self._stacking, self._of_verbs = set(stacking), {*enclitics.of_verbs, *stacking}
        self.clitics = tuple(sorted({*enclitics.trusted, *stacking}, key=lambda x: (-len(x), x)))
        self._verb_endings = tuple(enclitics.verb_endings)
        self._common_endings = tuple(enclitics.common_endings)
        self._plain_seams = set(enclitics.plain_seams)

    def judge(self, words: Collection[str]) -> dict[str, Verdict]:
        """Of those of these words, in small letters, on which a rule has an opinion."""
        words = [word for word in words if word.endswith(self.clitics)]
        divided = {word: found for word in words if (found := self._divisions(word))}
        if not divided:
            return {}
        hosts = {host for found in divided.values() for one in found for host in one.spellings}
        # An apostrophe tells enough, so no dictionary is unpacked for `don't`.
        listings = {word: UNLISTED for word in (*divided, *hosts) if "'" in word}
        listings |= self._dictionaries.listings({*divided, *hosts} - listings.keys())
        lemmas = {lemma for word in divided for lemma in listings[word].lemmas}
        listings |= self._dictionaries.listings(self._verbs(lemmas) - listings.keys())
        asked = list(hosts | lemmas)
        classes = dict(zip(asked, self._classes_of(asked), strict=True))
        known = _Known(listings, classes)
        verdicts = {word: self._verdict(word, found, known) for word, found in divided.items()}
        return {word: verdict for word, verdict in verdicts.items() if verdict}

    def _divisions(self, word: str) -> list[_Division]:
        """Those with the most clitics come first."""
        found = [
            _Division(host, clitics, self._spellings(host, clitics))
            for host, clitics in self._peeled(word, ())
            # The classifiers do well on a single clitic with an apostrophe.
            if len(clitics) > 1 or "'" not in word
        ]
        return sorted(found, key=lambda division: -len(division.clitics))

    def _peeled(self, word: str, outer: tuple[str, ...]) -> Iterator[tuple[str, tuple[str, ...]]]:
        for clitic in filter(word.endswith, self.clitics):
            host = word[: -len(clitic)]
            fits = len(host) >= SHORTEST_HOST or "'" in clitic
            if fits and host and (not outer or self._may_precede(clitic, outer[0])):
                yield host, (clitic, *outer)
                if len(outer) + 1 < _MOST_STACKED:
                    yield from self._peeled(host, (clitic, *outer))

    def _may_precede(self, first: str, second: str) -> bool:
        if first in self._stacking:
            # A pronoun of the third person comes last.
            return second in self._stacking and first != second and not first.startswith("l")
        both_of_verbs = first in self._of_verbs and second in self._of_verbs
        return both_of_verbs or ("'" in first and "'" in second)

    def _spellings(self, host: str, clitics: tuple[str, ...]) -> tuple[str, ...]:
        if "'" in clitics[0]:
            return ()
        if clitics[0] not in self._stacking:
            return (host,)
        host = stress.with_lost_letter(host, clitics[0])
        if not stress.accents(host):
            stressed = stress.with_last_stressed(host)
            # `mantente` has `mantén`. But `llamame` is likelier `llámame` than `llamá` + `me`.
            is_likelier = host.endswith("n") and not stress.is_stressed_last(host)
            return (stressed, host) if is_likelier else (host, stressed)
        return (host, stress.unstressed(host)) if stress.loses_accent(host) else (host,)

    def _verdict(self, word: str, divisions: Sequence[_Division], known: _Known) -> Verdict | None:
        first = divisions[0]
        if "'" in first.clitics[0]:
            return Verdict("stack", first.host, first.clitics)
        if "'" in word:
            return None
        if first.clitics[0] in self._of_verbs:
            return self._after_verb(word, divisions, known)
        return self._after_any_word(word, first, known)

    def _after_any_word(self, word: str, division: _Division, known: _Known) -> Verdict | None:
        """Latin has `estne` and `argentumve`, but also `ratione`, which is not `ratio` + `ne`."""
        host, clitics, _ = division
        listing, of_host = known.listings[word], known.listings[host]
        is_listed = bool(listing.lemmas)
        is_host_known = known.classes[host] != UNKNOWN or bool(of_host.lemmas)
        if host[-1] + clitics[0] in self._plain_seams:
            if is_host_known and not is_listed and self._dictionaries.give_lemmas:
                return Verdict("unlisted", host, clitics)
        elif is_listed:
            # No plain word ends in `sne`, so a dictionary's `videsne` is one with its clitic.
            # But `carne` has a lemma that the treebank knows, and `Ariadne` is a name.
            has_rival = any(known.classes[x] != UNKNOWN for x in listing.lemmas - of_host.lemmas)
            if is_host_known and not (has_rival or listing.has_capital):
                return Verdict("seam", host, clitics)
        elif is_host_known or of_host.band != UNCOUNTED:
            return Verdict("seam", host, clitics)
        elif host.endswith(self._common_endings):
            return Verdict("shape", host, clitics)
        return Verdict("whole", host, clitics) if is_listed and not is_host_known else None

    def _after_verb(
        self, word: str, divisions: Sequence[_Division], known: _Known
    ) -> Verdict | None:
        is_listed = bool(known.listings[word].lemmas)
        for division in divisions:
            verb = self._as_verb(word, division, known)
            if verb and (reason := self._reason_to_split(word, division, verb, known)):
                return Verdict(reason, verb.form, division.clitics)
        if is_listed:
            return Verdict("whole", divisions[0].host, divisions[0].clitics)
        return next(filter(None, map(self._by_stress, divisions)), None)

    def _as_verb(self, word: str, division: _Division, known: _Known) -> _Verb | None:
        """The first spelling of the host that is a verb's form."""
        for host in division.spellings:
            lemmas = known.listings[host].lemmas
            if self._verbs(lemmas) or (not lemmas and known.classes[host] == FINITE_VERB):
                return _Verb(host, self._verbs(lemmas))
        # `haz` is listed only as a noun. But `hazlo` is listed under `hacer`, which has no `l`.
        consonant, host = division.clitics[0][0], division.spellings[0]
        lemmas = {x for x in self._verbs(known.listings[word].lemmas) if consonant not in x}
        return _Verb(host, lemmas) if lemmas and known.listings[host].lemmas else None

    def _verbs(self, lemmas: Iterable[str]) -> set[str]:
        return {lemma for lemma in lemmas if lemma.endswith(self._verb_endings)}

    def _reason_to_split(
        self, word: str, division: _Division, verb: _Verb, known: _Known
    ) -> Reason | None:
        typed, clitics, _ = division
        lemmas, has_accent = known.listings[word].lemmas, bool(stress.accents(typed))
        writes_stress = clitics[0] in self._stacking
        if not lemmas:
            # Chat leaves accents out, so even `llamame` is split if no dictionary has it.
            is_sure = has_accent or self._dictionaries.give_lemmas or not writes_stress
            return "unlisted" if is_sure else None
        if writes_stress and not has_accent:
            # `recelo` would be written `récelo`, if it were `rece` + `lo`.
            lacks_accent = verb.form == typed and not stress.is_stressed_last(typed)
            if stress.is_verb_ending(word) or (lacks_accent and verb.lemmas.isdisjoint(lemmas)):
                return None
        # The host of `verme` is the word's own lemma, which outweighs a rare noun.
        is_infinitive = verb.form in lemmas
        return "verb" if is_infinitive or not self._has_rival(word, verb, known) else None

    def _has_rival(self, word: str, verb: _Verb, known: _Known) -> bool:
        """Whether the dictionaries read the word as something other than this verb's form."""
        listing = known.listings[word]
        if listing.has_capital or listing.inflects:
            return True
        for lemma in listing.lemmas:
            if lemma == word:
                is_rival = not listing.is_bare and verb.lemmas.isdisjoint(listing.lemmas)
            elif lemma.endswith(self._verb_endings):
                # `dime` is also a form of `dimir`, but that verb is too rare to account for it.
                is_rival = lemma not in verb.lemmas and known.listings[lemma].band <= listing.band
            else:
                # A reflexive verb may be listed with its pronoun, as `sentarse`.
                is_rival = not any(
                    lemma.endswith(ending + clitic)
                    for ending in self._verb_endings
                    for clitic in self._of_verbs
                )
            if is_rival:
                return True
        return False

    def _by_stress(self, division: _Division) -> Verdict | None:
        """Where nothing knows the host, an accent so far from the end gives the clitics away."""
        typed, clitics, spellings = division
        if clitics[0] not in self._stacking:
            return None
        if len(clitics) == 2:
            first, last = clitics
            # `le` follows only `se`, unlike in `cócteles`.
            is_usual = last.startswith("l") and (first == "se" or not last.startswith("le"))
            if is_usual and len(stress.accents(typed[-_STRESS_WITHIN:])) == 1:
                return Verdict("stack", stress.unstressed(spellings[0]), clitics)
        elif len(clitics) == 1 and stress.looks_like_verb(spellings[0], clitics[0]):
            return Verdict("shape", stress.unstressed(spellings[0]), clitics)
        return None
