"""The plain characters that typographic variants are read as."""

import unicodedata
from collections.abc import Callable

# Editors swap these in unasked, so they never mean anything of their own.
_SWAPPED = {'"': "“”„‟", "'": "‘’‚‛´ʼ", "-": "‐‑"}
# A treebank may tell these from the plain sign. If it lacks one, the first stand-in that it has
# is read, or else the last.
_STAND_INS = {
    "«»″": ['"'],
    "‹›′`": ["'"],
    "–‒−": ["–", "-"],
    "—―": ["—", "–", "--", "-"],
    "…": ["...", "…"],
}
_FULL_WIDTH_SIGNS = [chr(code) for code in range(0xFF01, 0xFF5F) if not chr(code).isalnum()]
_STYLES = ("<wide>", "<font>", "<isolated>", "<initial>", "<medial>", "<final>")
# Unlike a hyphen, these never join two words.
LONG_DASHES = "—―"


def plain_signs(has: Callable[[str], bool]) -> dict[str, str]:
    """What each sign is read as, given which signs the treebank has as words."""
    plain = {sign: unicodedata.normalize("NFKC", sign) for sign in _FULL_WIDTH_SIGNS}
    for signs, stand_ins in _STAND_INS.items():
        plain |= dict.fromkeys(signs, next(filter(has, stand_ins), stand_ins[-1]))
    plain = {sign: other for sign, other in plain.items() if not (has(sign) or has(2 * sign))}
    for straight, variants in _SWAPPED.items():
        # The first release learned from variants as they were typed.
        own = [] if has(straight) or straight != '"' else list(filter(has, variants))
        plain |= dict.fromkeys(variants + straight, own[-1] if own else straight)
        plain |= {sign: sign for sign in own}
    return plain


def plain_letters(character: str) -> str:
    """The letters of a ligature, or the usual form of a full-width or mathematical letter."""
    styled = unicodedata.decomposition(character).startswith(_STYLES)
    if styled or "LIGATURE" in unicodedata.name(character, ""):
        plain = unicodedata.normalize("NFKC", character)
        if plain.isalnum():
            return plain
    return character
