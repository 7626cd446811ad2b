"""A tiny pretrained encoder, built on the spot."""

import pytest
import torch

from support.crf import TRAIN


def build_encoder(folder, seed):
    transformers = pytest.importorskip("transformers", reason="needs the large extra")
    letters = "abcdefghijklmnopqrstuvwxyz.,"
    words = sorted({form.lower() for s in TRAIN for form in s.forms} - set(letters))
    pieces = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *letters, *words]
    pieces += [f"##{letter}" for letter in letters]
    vocabulary = {piece: index for index, piece in enumerate(pieces)}
    transformers.BertTokenizer(vocab=vocabulary).save_pretrained(folder)
    torch.manual_seed(seed)
    config = transformers.BertConfig(
        vocab_size=len(pieces),
        hidden_size=16,
        num_hidden_layers=2,
        num_attention_heads=2,
        intermediate_size=16,
        max_position_embeddings=32,
    )
    transformers.BertModel(config).save_pretrained(folder)
    return str(folder)
