"""The keys of configs/forest.toml."""

from typing import Annotated, Literal

import msgspec

Variant = Literal["random-forest", "extra-trees", "decision-tree", "extra-tree"]


class Settings(msgspec.Struct, forbid_unknown_fields=True):
    variant: Variant
    trees: Annotated[int, msgspec.Meta(ge=1, le=1000)]

    @property
    def tree_count(self) -> int:
        return self.trees if self.variant in ("random-forest", "extra-trees") else 1

    @property
    def bootstrap(self) -> bool:
        return self.variant == "random-forest"

    @property
    def random_cuts(self) -> bool:
        return self.variant in ("extra-trees", "extra-tree")

    @property
    def all_features(self) -> bool:
        return self.variant == "decision-tree"
