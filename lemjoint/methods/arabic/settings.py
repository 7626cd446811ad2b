"""The Arabic pipeline's config keys. `configs/arabic.toml` says what each means."""

from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

Lemmatizer = Literal["fusion", "classifier", "dictionary"]


class Settings(Struct, kw_only=True):
    lemmatizer: Lemmatizer
    dictionaries: list[str]
    tagger: str
    token_tagger: dict[str, Any]
    word_tagger: dict[str, Any]
    epochs: Annotated[int, Meta(ge=1)]
    learning_rate: Annotated[float, Meta(gt=0, le=10)]
    dropout: Annotated[float, Meta(ge=0, lt=1)]
