"""JCK's config keys. `configs/jck.toml` says what each means."""

from typing import Annotated

from msgspec import Meta, Struct

MOST_WINDOW = 20


class Settings(Struct, kw_only=True):
    tagger: str
    epochs: Annotated[int, Meta(ge=1)]
    min_pairs: Annotated[int, Meta(ge=1)]
    window: Annotated[int, Meta(ge=0, le=MOST_WINDOW)]
