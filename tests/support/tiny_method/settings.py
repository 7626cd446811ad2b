from typing import Annotated, Literal

import msgspec


class Settings(msgspec.Struct):
    epochs: Annotated[int, msgspec.Meta(ge=1)] = 3
    rate: float = 0.5
    path: Literal["general", "compiled", "segmenting"] = "general"
    note: str = ""
    word_lists: list[str] = []
    careful: bool = False
