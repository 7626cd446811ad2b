"""A saved model's encoder and head, ready to read new text."""

import threading
from functools import cached_property
from itertools import pairwise

import numpy as np
import torch

from lemjoint.base.errors import DamagedModel, LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.strings import Strings, decode
from lemjoint.methods.crf.encoder.head import Head, read_sentences
from lemjoint.methods.crf.encoder.pretrained import Encoder, Identity
from lemjoint.methods.crf.tensors import restore_tensors
from lemjoint.methods.torch_setup import naming_gaps

_CPU = torch.device("cpu")


class Reader:
    """The encoder is loaded when it is first needed."""

    def __init__(self, data: ModelData, width: int) -> None:
        self._data, self.identity = data, data.value("identity", Identity)
        if not self.identity.layers or min(self.identity.layers) < 1:
            raise DamagedModel("the encoder's layers are not numbered from 1")
        self._head = Head(len(data.array("head/mean", np.float32, None)), width, _CPU).eval()
        restore_tensors(self._head.state_dict(), data.part("head"))
        # Tokenizers are not safe to share.
        self._lock, self._device = threading.Lock(), _CPU

    def move_to(self, device: str) -> None:
        self._device = torch.device(device)
        self._head.to(self._device)

    @cached_property
    def _encoder(self) -> Encoder:
        wanted = self.identity
        encoder = Encoder(wanted.name, wanted.layers, wanted.revision)
        if encoder.digest != wanted.digest or encoder.width != self._head.project.in_features:
            raise LemjointError(
                f"{wanted.name} is not the encoder that this model was trained with (revision "
                f"{wanted.revision or wanted.digest}); restore that one, or train again"
            )
        tuned, weights = self._data.part("tuned"), encoder.network.state_dict()
        restore_tensors({name: weights[name] for name in weights if name in tuned.arrays}, tuned)
        if wanted.int8 and self._device == _CPU:
            encoder.quantise()
        return encoder.to(self._device)

    @torch.no_grad()
    def __call__(self, forms: Strings, starts: Array) -> Array:
        words = decode(forms)
        with self._lock, naming_gaps(self._device):
            encoded = self._encoder(
                [words[first:stop] for first, stop in pairwise(starts)], self._device
            )
            return read_sentences(self._head, encoded, starts)
