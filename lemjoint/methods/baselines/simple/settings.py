"""SIMPLE's config keys. `configs/simple.toml` says what each means."""

from msgspec import Struct


class Settings(Struct, kw_only=True):
    tagger: str
