"""The keys of configs/unilemm.toml, which explains them."""

from typing import Annotated

from msgspec import Meta, Struct


class Settings(Struct, frozen=True):
    longest_prefix: Annotated[int, Meta(ge=0, le=10)]
    prefix_lemmas: Annotated[int, Meta(ge=1, le=10**9)]
    guesses: Annotated[int, Meta(ge=0, le=1000)]
    known_lemma_weight: Annotated[float, Meta(ge=1, le=1e9)]
