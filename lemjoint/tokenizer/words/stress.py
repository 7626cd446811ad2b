"""The written stress of Spanish and its neighbours, which comes and goes with a verb's clitics.

A clitic adds a syllable but does not move the stress, so `compra` + `lo` is written `cómpralo`.
"""

import re

PLAIN, STRESSED = "aeiou", "áéíóú"
# The first person plural loses its `s` before some clitics: `vamos` + `nos` is `vámonos`.
LOST_LETTER = "s"

_UNSTRESS = str.maketrans(STRESSED, PLAIN)
_ACCENT = re.compile(f"[{STRESSED}]")
# The vowels of one syllable: `i` and `u` join their neighbours, and the others do not.
_NUCLEUS = re.compile("[iuü]*[aeo][iu]*|[iuü]+")
# Without an accent, a word that ends in one of these is stressed on its last syllable but one.
_WEAK_ENDINGS = (*PLAIN, "n", "s")
_HOST_ENDINGS = ("a", "e", "an", "en", "mos", "ndo")


def unstressed(word: str) -> str:
    return word.translate(_UNSTRESS)


def accents(word: str) -> list[int]:
    """The places of the vowels that have one."""
    return [found.start() for found in _ACCENT.finditer(word)]


def with_lost_letter(host: str, clitic: str) -> str:
    return host + LOST_LETTER if host.endswith("mo") and clitic in ("nos", "se") else host


def loses_accent(host: str) -> bool:
    """Whether its one accent marks the syllable that the word alone stresses without it."""
    places, nuclei = accents(host), list(_NUCLEUS.finditer(unstressed(host)))
    if len(places) != 1:
        return False
    stressed = nuclei[-2] if len(nuclei) > 1 and host.endswith(_WEAK_ENDINGS) else nuclei[-1]
    return stressed.start() <= places[0] < stressed.end()


def is_stressed_last(host: str) -> bool:
    """Of a word without an accent. Only such a word takes a clitic and still needs none."""
    return not host.endswith(_WEAK_ENDINGS) or len(_NUCLEUS.findall(host)) == 1


def looks_like_verb(host: str, clitic: str) -> bool:
    """Whether it is stressed and ends as an imperative or a gerund does, unlike `ánge` + `les`."""
    is_plural = host.endswith("e") and clitic == "les"
    return loses_accent(host) and host.endswith(_HOST_ENDINGS) and not is_plural


def is_verb_ending(word: str) -> bool:
    """Whether what looks like a clitic belongs to the verb, as in `fuese`, `puse` and `saliste`."""
    return word.endswith((*(vowel + "se" for vowel in PLAIN), "ste"))


def with_last_stressed(host: str) -> str:
    """The word with an accent that a clitic makes needless: `mantén` + `te` is `mantente`."""
    place = max(map(host.rfind, PLAIN))
    if place < 0 or not host.endswith(_WEAK_ENDINGS):
        return host
    return host[:place] + STRESSED[PLAIN.index(host[place])] + host[place + 1 :]
