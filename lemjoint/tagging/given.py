"""What `--keep-tags` and `--fill` keep of the input's rows, and what the model is told of it."""

from typing import NamedTuple

from lemjoint.base.casing import compose
from lemjoint.base.sentence import LONGEST_WORD, Tag
from lemjoint.corpus.conllu import FEATS, LEMMA, UPOS, XPOS
from lemjoint.corpus.tags import parse_tag, sorted_feats
from lemjoint.tagging.analyser import Analyser


class Given(NamedTuple):
    """Of one word."""

    # The fields that stay as they are.
    kept: list[int]
    tag: Tag | None


def has_value(field: str) -> bool:
    return field != "_" and bool(field.strip())


def given_tags(rows: list[list[str]], has_feats: bool) -> list[Given]:
    """`has_feats` says that the input has shown features, so that "_" beside a UPOS is "none"."""
    found = []
    for fields in rows:
        kept = [at for at in (UPOS, XPOS, FEATS) if has_value(fields[at])]
        tag = Tag(_parts(fields), _value(fields[XPOS])) if kept else None
        found.append(Given([*kept, FEATS] if has_feats and UPOS in kept else kept, tag))
    return found


def given_values(analyser: Analyser, rows: list[list[str]], has_feats: bool) -> list[Given]:
    """As `given_tags`, with the lemmas. An empty FEATS is more readily taken for a gap."""
    needed = (UPOS, LEMMA) if analyser.gives_lemmas else (UPOS,)
    are_done = [all(has_value(fields[at]) for at in needed) for fields in rows]
    found, has_gaps = [], not all(are_done)
    for fields, is_done in zip(rows, are_done, strict=True):
        kept = [at for at in (LEMMA, UPOS, XPOS, FEATS) if has_value(fields[at])]
        if has_feats and is_done and (not has_gaps or fields[UPOS] in analyser.featureless):
            kept.append(FEATS)
        feats = sorted_feats(fields[FEATS]) if FEATS in kept else None
        lemma = _value(fields[LEMMA][:LONGEST_WORD])
        tag = Tag(_parts(fields), _value(fields[XPOS]), feats, lemma) if kept else None
        found.append(Given(kept, tag))
    return found


def _value(field: str) -> str | None:
    return compose(field.strip()) if has_value(field) else None


def _parts(fields: list[str]) -> frozenset[str]:
    tag = parse_tag(f"{fields[UPOS]}|{fields[FEATS]}")
    return tag.parts if tag else frozenset()
