"""Encoders other than BERT's kind, and a torch without quantised operations."""

import pytest
import torch

from lemjoint import LemjointError
from lemjoint.methods.crf.encoder.int8 import Int8Linear
from lemjoint.methods.crf.encoder.pretrained import Encoder

transformers = pytest.importorskip("transformers", reason="needs the large extra")

CPU = torch.device("cpu")
PIECES = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", "a", "b", "##a", "##b"]
T5 = {"d_model": 16, "d_kv": 8, "d_ff": 16, "num_layers": 3, "num_heads": 2}
BART = {"d_model": 16, "encoder_layers": 3, "decoder_layers": 1, "encoder_ffn_dim": 16}


def saved(folder, network, **sizes):
    vocabulary = {piece: index for index, piece in enumerate(PIECES)}
    transformers.BertTokenizer(vocab=vocabulary).save_pretrained(folder)
    kind = getattr(transformers, network)
    kind(kind.config_class(vocab_size=len(PIECES), **sizes)).save_pretrained(folder)
    return str(folder)


@pytest.mark.parametrize(
    ("network", "sizes"),
    [("MT5ForConditionalGeneration", T5), ("MT5EncoderModel", T5), ("BartModel", BART)],
)
def test_an_encoder_decoder_lends_its_encoder(tmp_path, network, sizes):
    folder = saved(tmp_path, network, **sizes)
    encoder = Encoder(folder, [1, 2])
    vectors = encoder([["ab", "b"], ["a"]], CPU)
    assert vectors.shape == (3, 32) and encoder.digest == Encoder(folder, [1, 2]).digest
    assert not any("decoder" in name for name in encoder.network.state_dict())
    assert encoder.top_layers(1).keys() < encoder.top_layers(2).keys()
    encoder.quantise()
    assert torch.cosine_similarity(encoder([["ab", "b"], ["a"]], CPU), vectors).min() > 0.9


def test_a_model_that_reads_no_text_is_refused(tmp_path):
    sizes = {"hidden_size": 8, "num_hidden_layers": 1, "num_attention_heads": 1, "image_size": 16}
    with pytest.raises(LemjointError, match="is no encoder of text"):
        Encoder(saved(tmp_path, "ViTModel", intermediate_size=8, **sizes), [1])


def test_without_torchs_quantisation_the_encoder_keeps_its_floats(tmp_path, monkeypatch):
    encoder = Encoder(saved(tmp_path, "MT5EncoderModel", **T5), [2])
    before = encoder([["ab"]], CPU)
    monkeypatch.delattr(torch, "quantize_per_channel")
    encoder.quantise()
    assert not any(isinstance(part, Int8Linear) for part in encoder.modules())
    torch.testing.assert_close(encoder([["ab"]], CPU), before)
