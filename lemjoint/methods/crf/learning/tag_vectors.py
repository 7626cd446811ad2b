"""A vector for each tag, so that a word's score for a tag is one dot product."""

import torch
from torch import Tensor, nn


class TagVectors(nn.Module):
    """Each tag's fixed columns, then learned ones: a sum over its parts, plus its own."""

    columns: Tensor  # (tags, fixed columns)
    parts: Tensor  # (tags, parts)

    def __init__(
        self,
        columns: Tensor,
        parts: Tensor,
        rank: int,
        random: torch.Generator | None,
        spread: float = 0.1,
    ) -> None:
        super().__init__()
        self.register_buffer("columns", columns, persistent=False)
        self.register_buffer("parts", parts, persistent=False)

        def noise(rows: int) -> nn.Parameter:
            drawn = spread * torch.randn(rows, rank, generator=random, device="cpu")
            return nn.Parameter(drawn.to(parts.device))

        self.of_part, self.of_tag = noise(parts.shape[1]), noise(len(parts))
        self.rank, self.width = rank, columns.shape[1] + rank

    def forward(self, tags: Tensor | None = None) -> Tensor:
        """(tags, rank): the learned columns of some tags, or of all."""
        return torch.addmm(rows_for(tags, self.of_tag), rows_for(tags, self.parts), self.of_part)

    def fixed(self, tags: Tensor | None = None) -> Tensor:
        return rows_for(tags, self.columns)


def rows_for(tags: Tensor | None, of_every_tag: Tensor) -> Tensor:
    return of_every_tag if tags is None else of_every_tag.index_select(0, tags)
