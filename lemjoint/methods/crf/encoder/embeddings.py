"""The subword embeddings that a language needs, from a pretrained encoder's first layer.

No layer of the encoder is run, so this needs its files but not the `transformers` package.
"""

import logging
import re
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np
import torch
from safetensors import SafetensorError, safe_open
from torch import Tensor

from lemjoint.base.errors import LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.strings import Strings
from lemjoint.methods.crf.features.subwords import (
    LONGEST_SUBWORD,
    OPENING,
    load_subwords,
    no_subwords,
    outer_subwords,
    pack_subwords,
)
from lemjoint.store.encoders import encoder_files

_log = logging.getLogger("lemjoint")

# What travels in a model: so many subwords, each with an embedding of so many bytes.
_MOST_SUBWORDS, _DIMENSIONS = 20_000, 96
_EMBEDDINGS = re.compile(r"(^|\.)(word_embeddings|embed_tokens|shared)\.weight$")
_SAMPLED_SUBWORDS = 32_000


class _Cutter(msgspec.Struct):
    """The part `model` of a tokenizer's file."""

    vocab: list[tuple[str, float]] | dict[str, int]
    type: str = ""
    continuing_subword_prefix: str | None = None


class _Tokenizer(msgspec.Struct):
    model: _Cutter


class _Vocabulary(NamedTuple):
    spellings: list[str]
    scores: Array  # (subwords,) float32: log probabilities
    rows: Array  # (subwords,) int64: of the encoder's embeddings


def subwords_for(encoder: str, forms: Strings) -> ModelData:
    """Those of an encoder, by its name or folder, for the language of these forms."""
    if not (files := encoder and encoder_files(encoder)):
        return no_subwords()
    embeddings = _read_embeddings(files.weights)
    vocabulary = _read_vocabulary(files.tokenizer, len(embeddings))
    kept = _choose(vocabulary, embeddings, forms)
    reduced = _reduced(embeddings[vocabulary.rows[kept]].float())
    spellings = [vocabulary.spellings[at] for at in kept.tolist()]
    _log.info("The network reads %s subwords of %s.", f"{len(kept):,}", encoder)
    return pack_subwords(spellings, vocabulary.scores[kept], reduced.numpy())


def _read_embeddings(path: Path) -> Tensor:
    """(the encoder's subwords, its width)."""
    try:
        file: Any = safe_open(path, "pt")
        name = next(filter(_EMBEDDINGS.search, file.keys()), None)
        embeddings = file.get_tensor(name) if name else None
    except SafetensorError as error:
        raise LemjointError(f"this is damaged ({error}); delete or replace it", path) from None
    if embeddings is None or embeddings.dim() != 2 or not embeddings.numel():
        raise LemjointError("this has no word embeddings; name a model such as XLM-R", path)
    return embeddings


def _read_vocabulary(path: Path, embeddings: int) -> _Vocabulary:
    """Spelt as SentencePiece's are. WordPiece's all score alike, so that the fewest win."""
    try:
        model = msgspec.json.decode(path.read_bytes(), type=_Tokenizer).model
    except msgspec.DecodeError as error:
        raise LemjointError(f"this is no tokenizer ({error}); delete or replace it", path) from None
    if isinstance(model.vocab, list):
        found = [(spelling, score, row) for row, (spelling, score) in enumerate(model.vocab)]
    elif model.type != "BPE" and (joined := model.continuing_subword_prefix):
        found = [
            (word.removeprefix(joined) if word.startswith(joined) else OPENING + word, -1.0, row)
            for word, row in model.vocab.items()
        ]
        found += [(OPENING, -1.0, 0)]
    else:
        cause = "`subwords` takes a unigram or WordPiece tokenizer, as XLM-R's or BERT's"
        raise LemjointError(f"{cause}, and this is neither; name another encoder", path)
    found = [
        one for one in found if 0 < len(one[0]) <= LONGEST_SUBWORD and 0 <= one[2] < embeddings
    ]
    if not found:
        raise LemjointError("this has no subwords; name another encoder", path)
    spellings, scores, rows = zip(*found, strict=True)
    return _Vocabulary(list(spellings), np.array(scores, np.float32), np.array(rows, np.int64))


def _choose(vocabulary: _Vocabulary, embeddings: Tensor, forms: Strings) -> Array:
    """Those that the forms have, and then those whose embeddings are most like theirs.

    A language's subwords lie together, so Fisher's linear discriminant finds nine in ten of those
    that new text will bring.
    """
    spellings, scores, rows = vocabulary
    if len(rows) <= _MOST_SUBWORDS:
        return np.arange(len(rows))
    every = load_subwords(pack_subwords(spellings, scores, np.zeros((len(rows), 0))))
    found = outer_subwords(every, forms, np.arange(len(forms.offsets) - 1, dtype=np.int32))
    uses = np.bincount(found[found >= 0], minlength=len(rows))
    sample = embeddings[rows[:: len(rows) // _SAMPLED_SUBWORDS + 1]].float()
    gap = embeddings[rows[uses > 0]].float().mean(0) - sample.mean(0)
    spread = torch.cov(sample.T)
    spread.diagonal().add_(0.01 * spread.diagonal().mean())
    direction = torch.linalg.solve(spread, gap.nan_to_num())
    likeness = (embeddings @ direction.to(embeddings)).float().numpy()[rows]
    uses[[at for at, spelling in enumerate(spellings) if spelling == OPENING]] = uses.max()
    return np.sort(np.lexsort((-likeness, -uses))[:_MOST_SUBWORDS])


def _reduced(embeddings: Tensor) -> Tensor:
    """Their first principal components, each with a variance of 1."""
    centred = embeddings - embeddings.mean(0)
    axes = torch.linalg.eigh(centred.T @ centred).eigenvectors[:, -_DIMENSIONS:]
    reduced = centred @ axes
    return reduced / reduced.square().mean(0).sqrt().clamp(min=1e-4)
