"""The keys of configs/azerbaijani.toml."""

from typing import Annotated

import msgspec

Text = Annotated[str, msgspec.Meta(min_length=1)]


class Settings(msgspec.Struct, forbid_unknown_fields=True):
    rules: Text
    noun_flags: list[Text]
    verb_flags: list[Text]
