"""Character embeddings from TF-IDF, with words as the documents."""

import torch
from torch import Tensor

_CELLS_AT_ONCE = 1 << 20


def character_embeddings(words: Tensor, letters: int) -> Tensor:
    """MᵀM, where M[w, c] = count(c, w) / len(w) × log(N / number of words that hold c).

    words: (N, width) letter numbers. Returns (1 + letters, letters); row 0, padding's, is zero.
    """
    products = torch.zeros(letters, letters, dtype=torch.float64, device=words.device)
    holders = products.new_zeros(letters)
    for part in words.split(max(1, _CELLS_AT_ONCE // letters)):
        counts = products.new_zeros(len(part), 1 + letters)
        counts = counts.scatter_add_(1, part.long(), counts.new_ones(part.shape))[:, 1:]
        frequencies = counts / counts.sum(1, keepdim=True)
        products += frequencies.T @ frequencies
        holders += (counts > 0).sum(0)
    rarity = torch.log(len(words) / holders.clamp(min=1))
    embeddings = (rarity[:, None] * products * rarity).float()
    return torch.cat([embeddings.new_zeros(1, letters), embeddings])
