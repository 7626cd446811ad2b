"""The encoder's side of training: encoding each sentence once, or fine-tuning at every step."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import msgspec
import numpy as np
import torch
from torch import Tensor

from lemjoint.base.errors import LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.progress import progress_bar
from lemjoint.base.sentence import Sentence
from lemjoint.base.types import Array
from lemjoint.kernels.ragged import offsets_of
from lemjoint.methods.crf.encoder.pretrained import Encoder, Identity
from lemjoint.methods.crf.encoder.reader import read_encoded
from lemjoint.methods.crf.inference.decoder import Read
from lemjoint.methods.crf.layout import cut_chains, tag_width
from lemjoint.methods.crf.learning.batches import Batch
from lemjoint.methods.crf.learning.network import encoder_network
from lemjoint.methods.crf.learning.network_training import NetworkTraining
from lemjoint.methods.crf.learning.parent import Parent
from lemjoint.methods.crf.learning.preparation import Prepared
from lemjoint.methods.crf.tensors import on_device, restore_tensors, save_tensors
from lemjoint.methods.protocol import Job

_NETWORK_RATE, _ENCODER_RATE, _WEIGHT_DECAY = 1.5e-3, 3e-5, 0.05
_SENTENCES_AT_ONCE = 256


class _Text:
    def __init__(self, sentences: Sequence[Sentence]) -> None:
        self.forms = [form for sentence in sentences for form in sentence.forms]
        self.starts = cut_chains(offsets_of([len(sentence.words) for sentence in sentences]))


class EncoderTraining(NetworkTraining):
    """The network reads every batch of the CRF, and the two learn together."""

    part = "encoder"

    def __init__(self, job: Job, prepared: Prepared, parent: Parent | None) -> None:
        settings, self.device = job.settings, torch.device(job.device)
        self.encoder = encoder = Encoder(settings.encoder, settings.encoder_layers)
        self.identity = Identity(
            encoder.name, encoder.revision, encoder.digest, encoder.layers, settings.encoder_int8
        )
        encoder.to(self.device)
        self.tuned = encoder.top_layers(settings.finetune_layers)
        if parent:
            self._inherit(parent.data.part(self.part))
        self.train, self.dev = _Text(prepared.text.sentences), _Text(job.dev)
        width = tag_width(prepared.extractor.structure, prepared.extractor.tags)
        network = encoder_network(encoder.width, width, self.device)
        if self.tuned:
            sample = self._encode(self.train, self.train.starts[: _SENTENCES_AT_ONCE + 1])
        else:
            if settings.encoder_int8 and self.device.type == "cpu":
                encoder.quantise()
            self._train_vectors = self._stored(self.train, job.scratch, "train")
            self._dev_vectors = self._stored(self.dev, job.scratch, "dev")
            sample = torch.from_numpy(self._train_vectors[:20000].astype(np.float32))
        network.inputs.get_buffer("mean").copy_(sample.mean(0))
        network.inputs.get_buffer("spread").copy_(sample.std(0, correction=0) + 1e-3)
        super().__init__(network, _NETWORK_RATE, _WEIGHT_DECAY, (self.tuned, _ENCODER_RATE))

    def _inherit(self, saved: ModelData) -> None:
        """A parent's tuned layers."""
        if saved.value("identity", Identity).digest != self.identity.digest:
            cause = f"{self.identity.name} is not the encoder that the parent was trained with"
            raise LemjointError(f"{cause}; restore that one, or train anew")
        restore_tensors(self.tuned, saved.part("tuned"))

    def state(self) -> dict[str, Tensor]:
        return super().state() | self.tuned

    @contextmanager
    def joining(self, batches: list[Batch], progress: float) -> Iterator[list[Batch]]:
        self.network.train()
        yield [replace(batch, pretrained=self._vectors(batch)) for batch in batches]
        self.step(progress)

    def _vectors(self, batch: Batch) -> Tensor:
        """(words, the encoder's width)."""
        if not self.tuned:
            return on_device([self._train_vectors[batch.words]], self.device)[0].float()
        self.encoder.train()
        forms = [self.train.forms[word] for word in batch.words]
        bounds = pairwise(offsets_of(batch.lengths))
        return self.encoder([forms[first:stop] for first, stop in bounds], self.device)

    def reader_of_dev(self) -> Read:
        def read(*_: object) -> Array:
            if self.tuned:
                encoded = self._encode(self.dev, self.dev.starts)
            else:
                encoded = torch.from_numpy(self._dev_vectors)
            return read_encoded(self.network.eval(), encoded, self.dev.starts)

        return read

    def snapshot(self) -> ModelData:
        data = ModelData(meta={"identity": msgspec.to_builtins(self.identity)})
        for name, tensors in ("head", self.network.exported()), ("tuned", self.tuned):
            data.put_part(name, save_tensors({k: v.clone() for k, v in tensors.items()}))
        return data

    @torch.no_grad()
    def _encode(self, text: _Text, starts: Array) -> Tensor:
        sentences = [text.forms[first:stop] for first, stop in pairwise(starts)]
        return self.encoder.eval()(sentences, self.device)

    def _stored(self, text: _Text, scratch: Path | None, name: str) -> Array:
        """(words, encoder width) float16, on disk, where a resumed run finds it again."""
        shape = len(text.forms), self.encoder.width
        if not text.forms:
            return np.empty(shape, np.float16)
        path = scratch / f"{name}-{self.identity.digest}.float16" if scratch else None
        if path and path.exists() and path.stat().st_size == 2 * shape[0] * shape[1]:
            return np.memmap(path, np.float16, "c", shape=shape)
        bar = progress_bar(total=shape[0], desc="Encoding", unit=" words")
        with open(path, "w+b") if path else tempfile.TemporaryFile() as file, bar:
            for first in range(0, len(text.starts) - 1, _SENTENCES_AT_ONCE):
                vectors = self._encode(text, text.starts[first : first + _SENTENCES_AT_ONCE + 1])
                file.write(vectors.half().cpu().numpy().tobytes())
                bar.update(len(vectors))
            file.flush()
            os.fsync(file.fileno())
            return np.memmap(file, np.float16, "c", shape=shape)
