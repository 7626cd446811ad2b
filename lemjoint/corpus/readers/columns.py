"""What the columns of a table of tokens hold, by its header or by its cells."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

from lemjoint.base.sentence import is_sign
from lemjoint.corpus.annotation import bare_letters, has_letter
from lemjoint.corpus.choices import SKIPPED, Choices
from lemjoint.corpus.direction import first_has_lemmas, repeats
from lemjoint.corpus.lists import HEADINGS
from lemjoint.corpus.readers.sentence_ends import is_stop
from lemjoint.corpus.tags import UPOS_TAGS, looks_like_tag

# A sample of a table. An empty row has no cells.
Rows = Sequence[Sequence[str]]

TAGS = ("pos", "upos", "xpos", "feats")
GUESSED = ", going by their cells (--columns names others)"
# TreeTagger writes these where it has no lemma.
NO_LEMMAS = frozenset({"<unknown>", "@card@", "@ord@"})

_HEADINGS = {
    "form": HEADINGS["form"] + " tokens forme mot wort",
    "lemma": HEADINGS["lemma"] + " lemme lema",
    "pos": "pos postag partofspeech",
    "tag": "tag tags",
    "upos": "upos upostag",
    "xpos": "xpos xpostag",
    "feats": "feats features morph morphology msd grammemes",
    "document": "document doc docid documentid",
    "sentence": "sentence sent",
    "sentence id": "sentid sentenceid",
    "id": "id tokenid wordid",
    **{name: name for name in ("start", "end", "confidence", "text")},
}
_ROLE_OF = {name: role for role, names in _HEADINGS.items() for name in names.split()}
_SHOWN = {"pos": "part of speech", "upos": "UPOS", "xpos": "XPOS", "feats": "features"}
_UNCLEAR = "?"
_EMPTY = frozenset({"", "_"})
# So few rows cannot be expected to repeat a word.
_FEW_ROWS = 50


def roles_in(header: Sequence[str]) -> list[str]:
    """By the headings. One may name no form, or a role twice."""
    names = ("".join(filter(str.isalnum, cell[:50])).lower() for cell in header)
    roles = [_ROLE_OF.get(name, SKIPPED) for name in names]
    other_tag = "xpos" if {"pos", "upos"} & set(roles) else "pos"
    renamed = {
        # spaCy's name for a token, but also the usual one for a whole text.
        "text": "form" if "lemma" in roles and "form" not in roles else SKIPPED,
        "tag": SKIPPED if other_tag == "xpos" and "xpos" in roles else other_tag,
        "pos": "pos" if "upos" not in roles else SKIPPED if "xpos" in roles else "xpos",
        "sentence": SKIPPED if "sentence id" in roles else "sentence",
        "sentence id": "sentence",
    }
    return [renamed.get(role, role) for role in roles]


def is_header(first: Sequence[str], rows: Rows) -> bool:
    """Rather than the row of a word such as *form*, whose lemma is a heading too."""
    roles = [role for role in roles_in(first) if role != SKIPPED]
    if len(set(roles)) != 1:
        return bool(roles)
    others = [cells for cells in rows if cells != first]
    recurs = (cell in column(others, at) for at, cell in enumerate(first) if at)
    return len(roles) == 1 and not any(recurs) and not any(map(UPOS_TAGS.__contains__, first))


def column(rows: Rows, at: int) -> list[str]:
    return [cells[at] if at < len(cells) else "" for cells in rows if cells]


def are_tokens(cells: Sequence[str]) -> bool:
    """Vietnamese has a space in every fifth word."""
    phrases = sum(cell.count(" ") > 2 for cell in cells)
    return 10 * phrases <= len(cells) and 2 * sum(" " in cell for cell in cells) <= len(cells)


def guessed_roles(rows: Rows, form_is_first: bool = False) -> list[str] | None:
    """Of a table without a header. None where its cells leave a doubt."""
    width = max((at + 1 for cells in rows for at, cell in enumerate(cells) if cell), default=0)
    columns = [column(rows, at) for at in range(width)]
    roles = (
        ["id"] if width > 1 and _are_ids(columns[0]) and any(map(has_letter, columns[1])) else []
    )
    first = len(roles)
    forms = columns[first] if width else []
    if not forms or not (form_is_first or are_tokens(forms)):
        return None
    roles += ["form", *(_role_of(cells, forms) for cells in columns[first + 1 :])]
    if roles.count("lemma") == 1 and not form_is_first:
        second = roles.index("lemma")
        if _are_lemmas(forms, columns[second], has_tags=len(roles) > first + 2):
            roles[first], roles[second] = "lemma", "form"
    tags = [at for at, role in enumerate(roles) if role == "pos"]
    universal = [at for at in tags if set(columns[at]) <= UPOS_TAGS | _EMPTY]
    if len(tags) == 2 and universal:
        for at in tags:
            roles[at] = "upos" if at == universal[0] else "xpos"
    return None if _UNCLEAR in roles or repeated(roles) else roles


def repeated(roles: Sequence[str]) -> str | None:
    return next((role for role in roles if role != SKIPPED and roles.count(role) > 1), None)


def fitted(roles: Sequence[str], rows: Rows, choices: Choices, is_guess: bool) -> list[str]:
    """With the part of speech as the model's XPOS, if that is what its tags are."""
    roles = list(roles)
    if "pos" in roles:
        at = roles.index("pos")
        theirs = choices.column_of_pos(column(rows, at))
        if "upos" in roles or (theirs == "xpos" and "xpos" not in roles):
            roles[at] = "xpos"
        elif theirs is None and is_guess and choices.rewrites and choices.labels:
            # It may be any other annotation, which must not be written over.
            roles[at] = SKIPPED
    return roles


def missing_roles(roles: Sequence[str]) -> list[str]:
    """What must be added to a table for it to hold an analysis."""
    return ["pos"] * set(TAGS).isdisjoint(roles) + ["lemma"] * ("lemma" not in roles)


def described(roles: Sequence[str], header: Sequence[str] = ()) -> str:
    named = []
    for at, role in enumerate(roles):
        heading, shown = header[at] if at < len(header) else "", _SHOWN.get(role, role)
        if role == SKIPPED:
            named.append(f"{heading or f'column {at + 1}'} (skipped)")
        else:
            named.append(shown if heading.lower() in ("", role) else f"{heading} ({shown})")
    return f"the column{'s' * (len(named) > 1)} {', '.join(named)}"


def has_gaps(rows: Rows) -> bool:
    """Whether empty rows part runs of words, rather than follow every row or only the last."""
    runs = [len(list(run)) for is_filled, run in groupby(rows, bool) if is_filled]
    return len(runs) > 1 and max(runs) > 1


def is_running_text(rows: Rows, roles: Sequence[str], is_guess: bool) -> bool:
    """Rather than a list, which has each entry once, and no sentences."""
    if "sentence" in roles or ("id" in roles and column(rows, roles.index("id")).count("1") > 1):
        return True
    forms = column(rows, roles.index("form"))
    labels = [column(rows, at) for at, role in enumerate(roles) if role in ("lemma", *TAGS)]
    entries = [entry for entry, _ in groupby(zip(forms, *labels, strict=True))]
    stops = Counter(form for last, form in pairwise(forms) if is_stop(form) and not is_sign(last))
    if max(stops.values(), default=0) > (len(forms) >= _FEW_ROWS):
        return True
    lemmas = column(rows, roles.index("lemma")) if "lemma" in roles else forms
    if _is_sorted(forms) or _is_sorted(lemmas):
        return False
    if 10 * len(set(entries)) < 9 * len(entries):
        return True
    # Lists of lemmas and their forms have empty lines between their paradigms.
    is_paradigms = 2 * sum(a == b for a, b in pairwise(lemmas)) >= len(lemmas) - 1
    may_be_list = is_paradigms or (is_guess and "pos" not in roles and "upos" not in roles)
    return has_gaps(rows) and not may_be_list


def _is_sorted(cells: Sequence[str]) -> bool:
    rising = sum(a.lower() <= b.lower() for a, b in pairwise(cells))
    return len(cells) >= 10 and 10 * rising >= 9 * (len(cells) - 1)


def _are_ids(cells: Sequence[str]) -> bool:
    return all(cell.isdecimal() for cell in cells)


def _role_of(cells: Sequence[str], forms: Sequence[str]) -> str:
    """Only the rows of words count, since signs are often their own tags."""
    pairs = list(zip(cells, forms, strict=True))
    pairs = [(cell, form) for cell, form in pairs if not is_sign(form)] or pairs
    pairs = [(cell, form) for cell, form in pairs if cell not in _EMPTY and cell not in NO_LEMMAS]
    if not pairs:
        return "lemma" if NO_LEMMAS.intersection(cells) else SKIPPED
    given = [cell for cell, _ in pairs]
    shaped = sum(looks_like_tag(cell) and cell.lower() != form.lower() for cell, form in pairs)
    if 2 * shaped <= len(pairs) <= 2 * sum(_are_alike(*pair) for pair in pairs):
        return "lemma"
    if 2 * sum("=" in cell or ";" in cell or "|" in cell for cell in given) > len(given):
        return "feats"
    is_closed = 2 * len(set(given)) <= len({form for _, form in pairs})
    has_letters = 2 * sum(map(has_letter, given)) > len(given)
    return "pos" if has_letters and (2 * shaped > len(pairs) or is_closed) else _UNCLEAR


def _are_alike(cell: str, form: str) -> bool:
    lemma, form = bare_letters(cell[:50]) or cell, bare_letters(form[:50]) or form
    return lemma[:2] == form[:2] or lemma[:3] in form or form[:3] in lemma


def _are_lemmas(first: Sequence[str], second: Sequence[str], has_tags: bool) -> bool:
    """Whether the first of two columns of words has the lemmas, and the second their forms."""
    if not NO_LEMMAS.isdisjoint(second):
        return False
    if (is_shown := first_has_lemmas(first, second)) is not None:
        return is_shown
    forward, backward = repeats(first, second)
    own, theirs = (sum(cell[:1].isupper() for cell in cells) for cells in (first, second))
    if own != theirs:
        return theirs > own and (forward >= backward or not has_tags)
    # Bare pairs mostly start with the lemma, and text with the form.
    return not has_tags and (forward > backward or not any(map(is_stop, first)))
