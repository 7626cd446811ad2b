"""The language that one of UDPipe's model names stands for."""

import re

from lemjoint.corpus.ud import catalogue

_LONGEST_NAME = 100
# UDPipe's names and codes that the catalogue lacks, or whose start would mislead.
_OTHERS = {"norwegian-nynorsklia": "nn", "no_nynorsklia": "nn", "old_russian": "orv"}
_OTHERS |= {"vsn": "sa", "wof": "wo"}
# Only a code ends at an underscore: Swedish_Sign_Language is not Swedish.
_CODE = re.compile("[a-z]{2,3}(?=_)")


def language_named(name: str) -> str | None:
    """Its code, if the whole name is that of a language or a treebank."""
    found = catalogue.look_up(name)
    return catalogue.language_of(found).code if found else None


def language_asked(name: str) -> str | None:
    """Of `czech-pdt-ud-2.12-230717` or `cs_pdt-ud-2.12-230717`, which may stop at any hyphen.

    The longest start that is known decides, since Norwegian's treebanks are two languages here.
    """
    name = name[:_LONGEST_NAME].lower()
    parts = name.split("-")
    starts = ["-".join(parts[:count]) for count in range(len(parts), 0, -1)]
    if code := _CODE.match(name):
        starts.append(code[0])
    return next(filter(None, (_OTHERS.get(x) or language_named(x) for x in starts)), None)
