"""English forms with their lemmas and tags, from WordNet and SCOWL.

WordNet has lemmas, parts of speech and irregular forms. Regular forms are made by rule, and kept if
SCOWL has them.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

PARTS = ("noun", "verb", "adj", "adv")
# Sense keys number the parts of speech; 5 is a satellite adjective.
_NUMBERED = dict(zip("12345", (*PARTS, "adj"), strict=True))
_SCOWL_SIZE = 70
_PARTICIPLE = re.compile(r"(en|[wr]n|ne|ain|um|un|u[n][gk])$")
_CLEARLY = 5
_PENN = {"VB": ["VB", "VBP"], "VBDN": ["VBD", "VBN"]}


def synsets(wordnet: Path, part: str) -> Iterator[str]:
    lines = (wordnet / f"data.{part}").read_text("latin-1").splitlines()
    return (line for line in lines if not line.startswith(" "))


def _lemmas(wordnet: Path, part: str) -> list[str]:
    words = set()
    for line in synsets(wordnet, part):
        cells = line.split()
        words |= {cell.partition("(")[0] for cell in cells[4 : 4 + 2 * int(cells[3], 16) : 2]}
    return sorted(word for word in words if "_" not in word and len(word) > 1)


def _irregulars(wordnet: Path, part: str) -> dict[str, list[str]]:
    forms: dict[str, list[str]] = defaultdict(list)
    for form, *lemmas in map(str.split, (wordnet / f"{part}.exc").read_text().splitlines()):
        for lemma in lemmas:
            forms[lemma] += [form] * (form != lemma and "_" not in form)
    return forms


def _spellings(lemma: str, suffix: str) -> list[str]:
    """How a regular suffix may be written on this lemma."""
    if re.search("[^aeiou]y$", lemma) and suffix != "ing":
        return [lemma[:-1] + ("ies" if suffix == "s" else "i" + suffix)]
    if suffix == "s":
        endings = ["es"] if re.search("(s|x|z|sh)$", lemma) else ["s"]
        return [lemma + end for end in endings + ["es"] * lemma.endswith(("o", "ch"))]
    if lemma.endswith("e"):
        return [lemma[:-1] + suffix, lemma + suffix][: 1 + lemma.endswith(("ee", "oe", "ye"))]
    is_short = re.fullmatch("[^aeiou]*[aeiou][^aeiouwxy]", lemma)
    return [lemma + lemma[-1] + suffix] + [lemma + suffix] * (not is_short)


class Lexicon:
    def __init__(self, wordnet: Path, scowl: Path) -> None:
        self.words = {
            word
            for path in scowl.iterdir()
            if int(path.suffix[1:]) <= _SCOWL_SIZE
            for word in path.read_bytes().decode(errors="replace").split()
        }
        self.lemmas = {part: _lemmas(wordnet, part) for part in PARTS}
        self.verbs = set(self.lemmas["verb"])
        self.irregulars = {part: _irregulars(wordnet, part) for part in PARTS}
        # WordNet also has `oxen` and `teeth` as words of their own, which a treebank does not.
        plurals = {form for forms in self.irregulars["noun"].values() for form in forms}
        self.lemmas["noun"] = [
            n for n in self.lemmas["noun"] if n not in plurals or n.endswith("s")
        ]
        self.uses: dict[str, Counter[str]] = defaultdict(Counter)
        for key, _, count in map(str.split, (wordnet / "cntlist.rev").read_text().splitlines()):
            lemma, _, sense = key.partition("%")
            self.uses[lemma][_NUMBERED[sense[0]]] += int(count)

    def rows(self) -> Iterator[tuple[str, str, str]]:
        """Each lemma, form and tag. A tag also says how usual that part of speech is for it."""
        for part, lemmas in self.lemmas.items():
            for lemma in lemmas:
                uses = self.uses[lemma.lower()]
                share = uses[part] / uses.total() if uses.total() else -1
                usual = "UNSEEN" if share < 0 else "RARE" if share < 0.1 else "USUAL"
                usual = "MAIN" if share > 0.7 else usual
                for form, tag in dict.fromkeys(getattr(self, f"_{part}")(lemma)):
                    spoken = [form[:-1] + "'"] * (tag == "VBG" and usual != "UNSEEN")
                    yield from ((lemma, one, f"{tag};{tag}-{usual}") for one in (form, *spoken))

    def lemmas_by_tag(self) -> dict[tuple[str, str], list[str]]:
        """For each form in small letters and Penn tag, its likely lemmas, the commonest first."""
        found: dict[tuple[str, str], list[str]] = defaultdict(list)
        for part in "noun", "verb", "adj":
            by_use = sorted(self.lemmas[part], key=lambda lemma: -self.uses[lemma][part])
            for lemma in filter(str.islower, by_use):
                for form, tag in dict.fromkeys(getattr(self, f"_{part}")(lemma)):
                    for xpos in _PENN.get(tag, [tag]):
                        rivals = found[form, xpos]
                        # `leaves` is hardly ever the plural of `leave`.
                        most = self.uses[rivals[0]][part] if rivals else 0
                        rivals += [lemma] * (most <= _CLEARLY * self.uses[lemma][part])
        return dict(found)

    def _regular(self, lemma: str, suffix: str) -> list[str]:
        return [form for form in _spellings(lemma, suffix) if form in self.words]

    def _noun(self, lemma: str) -> Iterator[tuple[str, str]]:
        tag = "NN" if lemma.islower() else "NNP"
        yield lemma, tag
        men = [lemma[:-2] + "en"] if lemma.endswith("man") else []
        plurals = self.irregulars["noun"][lemma] + [form for form in men if form in self.words]
        yield from ((form, tag + "S") for form in plurals + self._regular(lemma, "s"))

    def _verb(self, lemma: str) -> Iterator[tuple[str, str]]:
        listed = self.irregulars["verb"][lemma]
        yield lemma, "VB"
        for suffix, tag in ("s", "VBZ"), ("ing", "VBG"):
            own = [form for form in listed if form.endswith(suffix)]
            yield from ((form, tag) for form in own or self._regular(lemma, suffix))
        pasts = [form for form in listed if not form.endswith(("s", "ing"))]
        # `seed` and `singed` are no forms of `see` and `sing`.
        regular = [
            form
            for form in self._regular(lemma, "ed")
            if not (pasts and {form, form[:-1]} & self.verbs - {lemma})
        ]
        pasts = list(dict.fromkeys(pasts + regular)) or [lemma] * (len(listed) > 0)
        participles = [form for form in pasts if _PARTICIPLE.search(form)]
        has_both = 0 < len(participles) < len(pasts)
        for form in pasts:
            yield form, ("VBN" if form in participles else "VBD") if has_both else "VBDN"

    def _adj(self, lemma: str, tag: str = "JJ", part: str = "adj") -> Iterator[tuple[str, str]]:
        yield lemma, tag
        # `worker` is no comparative, and no `workest` goes with it.
        regular = self._regular(lemma, "est") if part == "adj" else []
        for form in (
            self.irregulars[part][lemma] + regular + (regular and self._regular(lemma, "er"))
        ):
            yield form, tag + ("S" if form.endswith("st") else "R")

    def _adv(self, lemma: str) -> Iterator[tuple[str, str]]:
        return self._adj(lemma, "RB", "adv")
