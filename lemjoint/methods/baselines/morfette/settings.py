"""Morfette's config keys. `configs/morfette.toml` says what each means."""

from typing import Annotated

from msgspec import Meta, Struct

WIDEST_BEAM = 256


class Settings(Struct, kw_only=True):
    epochs: Annotated[int, Meta(ge=1)]
    beam: Annotated[int, Meta(ge=1, le=WIDEST_BEAM)]
    temperature: Annotated[float, Meta(ge=0.01, le=1000)]
