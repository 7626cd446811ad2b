"""A saved model's encoder and context network, ready to read new text."""

import threading
from functools import cached_property
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

from lemjoint.base.errors import DamagedModel, LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.kernels.strings import Strings, decode
from lemjoint.methods.crf.encoder.pretrained import Encoder, Identity
from lemjoint.methods.crf.learning.network import ContextNetwork, NetworkInput, encoder_network
from lemjoint.methods.crf.tensors import restore_tensors
from lemjoint.methods.torch_setup import naming_gaps

_CPU = torch.device("cpu")


class Reader:
    """The encoder is loaded when it is first needed."""

    def __init__(self, data: ModelData, width: int) -> None:
        self._data, self.identity = data, data.value("identity", Identity)
        if not self.identity.layers or min(self.identity.layers) < 1:
            raise DamagedModel("the encoder's layers are not numbered from 1")
        self.encoder_width = len(data.array("head/mean", np.float32, None))
        self._network = encoder_network(self.encoder_width, width, _CPU).eval()
        restore_tensors(self._network.exported(), data.part("head"))
        # Tokenizers are not safe to share.
        self._lock, self._device = threading.Lock(), _CPU

    def move_to(self, device: str) -> None:
        self._device = torch.device(device)
        self._network.to(self._device)

    @cached_property
    def _encoder(self) -> Encoder:
        wanted = self.identity
        encoder = Encoder(wanted.name, wanted.layers, wanted.revision)
        if encoder.digest != wanted.digest or encoder.width != self.encoder_width:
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
    def encode(self, forms: Strings, starts: Array) -> Tensor:
        """(words, the encoder's width)."""
        words = decode(forms)
        sentences = [words[first:stop] for first, stop in pairwise(starts)]
        with self._lock:
            return self._encoder(sentences, self._device)

    def __call__(self, forms: Strings, starts: Array) -> Array:
        with naming_gaps(self._device):
            return read_encoded(self._network, self.encode(forms, starts), starts)


@torch.no_grad()
def read_encoded(network: ContextNetwork, encoded: Tensor, starts: Array) -> Array:
    """(words, the network's width) for any number of sentences, a few of like length at a time."""
    lengths = np.diff(starts)
    out = np.empty((starts[-1], network.width), np.float32)
    order = np.argsort(lengths, kind="stable")
    for group in np.split(order, range(32, len(order), 32)):
        words = np.concatenate([np.arange(starts[one], starts[one + 1]) for one in group])
        chosen = encoded[torch.as_tensor(words, device=encoded.device)].to(network.output.weight)
        out[words] = network(NetworkInput(chosen), lengths[group]).cpu().numpy()
    return out
