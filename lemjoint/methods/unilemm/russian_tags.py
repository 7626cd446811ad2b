"""What OpenCorpora's grammemes mean in other terms: Universal Dependencies, and casing."""

from lemjoint.methods.unilemm.spelling import LOWER, TITLE, UPPER

_NAMES = "Name Surn Patr Geox Orgn Trad"

# A tag has the universal part of speech or feature if it has any of the grammemes.
_UNIVERSAL = {
    "NOUN": "NOUN",
    "PROPN": _NAMES,
    "VERB": "VERB INFN PRTF PRTS GRND",
    "AUX": "VERB INFN PRTF GRND PRCL",
    "ADJ": "ADJF ADJS COMP",
    "DET": "Apro",
    "PRON": "NPRO Apro",
    "NUM": "NUMR Anum",
    "ADV": "ADVB PRED Prnt",
    "ADP": "PREP",
    "CCONJ": "CONJ",
    "SCONJ": "CONJ",
    "PART": "PRCL",
    "INTJ": "INTJ",
    "Animacy=Anim": "anim",
    "Animacy=Inan": "inan",
    "Aspect=Imp": "impf",
    "Aspect=Perf": "perf",
    "Case=Nom": "nomn",
    "Case=Gen": "gent",
    "Case=Par": "gen2",
    "Case=Dat": "datv",
    "Case=Acc": "accs acc2",
    "Case=Ins": "ablt",
    "Case=Loc": "loct loc2",
    "Case=Voc": "voct",
    "Degree=Cmp": "COMP",
    "Degree=Sup": "Supr",
    "Gender=Masc": "masc ms-f",
    "Gender=Fem": "femn ms-f",
    "Gender=Neut": "neut",
    "Mood=Ind": "indc",
    "Mood=Imp": "impr",
    "Number=Sing": "sing",
    "Number=Plur": "plur",
    "Person=1": "1per",
    "Person=2": "2per excl",
    "Person=3": "3per",
    "Tense=Past": "past",
    "Tense=Pres": "pres",
    "Tense=Fut": "futr",
    "Variant=Short": "ADJS PRTS",
    "VerbForm=Fin": "VERB",
    "VerbForm=Inf": "INFN",
    "VerbForm=Part": "PRTF PRTS",
    "VerbForm=Conv": "GRND",
}
UNIVERSAL = {name: frozenset(grammemes.split()) for name, grammemes in _UNIVERSAL.items()}


def is_opencorpora(grammemes: list[str]) -> bool:
    return not {"nomn", "gent", "ADJF", "INFN", "femn", "plur"}.isdisjoint(grammemes)


def casing_kept(grammeme: str) -> int:
    """The dictionary is all lower case, so these alone tell that Москвы should give Москва."""
    # A possessive adjective keeps its name's capital, and is a homonym of most surnames.
    is_name = grammeme in _NAMES.split() or grammeme == "Poss"
    return UPPER if grammeme == "Abbr" else TITLE if is_name else LOWER
