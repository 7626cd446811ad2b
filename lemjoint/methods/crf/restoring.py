"""A saved CRF as a torch module again, with batches of new text for it."""

from dataclasses import replace
from itertools import chain, pairwise

import numpy as np
import torch

from lemjoint.base.errors import LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Forms, Tags, Word
from lemjoint.kernels.ragged import offsets_of
from lemjoint.kernels.strings import encode
from lemjoint.methods.crf.encoder.reader import Reader
from lemjoint.methods.crf.inference.shortlist import Shortlists
from lemjoint.methods.crf.layout import tag_width
from lemjoint.methods.crf.learning.batches import Batch, Batcher
from lemjoint.methods.crf.learning.chain import IMPOSSIBLE
from lemjoint.methods.crf.learning.examples import extract, with_rows
from lemjoint.methods.crf.learning.model import JointCRF
from lemjoint.methods.crf.learning.network import ContextNetwork, encoder_network, form_network
from lemjoint.methods.crf.learning.parent import Parent
from lemjoint.methods.crf.runtime import CRF
from lemjoint.methods.crf.tensors import as_array
from lemjoint.methods.protocol import Runtime

# A batch is padded to its longest sentence, with K^(order + 1) scores for each place.
_SENTENCES_AT_ONCE = 32


class Restored:
    def __init__(self, data: ModelData, runtime: Runtime, name: str) -> None:
        if not isinstance(runtime, CRF):
            cause = "only a model of the joint CRF, such as default or medium, is a torch module"
            raise LemjointError(cause, name)
        self.runtime, self._saved = runtime, Parent(data)
        saved, device = self._saved, torch.device("cpu")
        keys = saved.tag_keys, saved.lemma_keys
        # The first weights are random, and are all replaced.
        with torch.random.fork_rng([]):
            sizes, network = (len(keys[0]), len(keys[1])), self._network(device)
            self.module = JointCRF(saved.structure, saved.tags, sizes, 0, device, network).eval()
        saved.hand_down(self.module, saved.tags, keys)
        if network is not None:
            saved.hand_down_network(self.module, saved.tags)

    def _network(self, device: torch.device) -> ContextNetwork | None:
        saved, decoder = self._saved, self.runtime.decoder
        if isinstance(decoder.read, Reader):
            width = tag_width(saved.structure, saved.tags)
            return encoder_network(decoder.read.encoder_width, width, device)
        if (compiled := decoder.weights.network) is None:
            return None
        features, width = compiled.rows.values.shape
        dimensions = compiled.subwords.vectors.shape[1]
        return form_network(features, dimensions, width, saved.tags.every_part(), 1, device)

    def batch(self, sentences: Forms) -> Batch:
        """Described as the runtime describes them, and on the module's device."""
        saved, decoder, device = self._saved, self.runtime.decoder, self.module.tag_bias.device
        forms = list(chain.from_iterable(sentences))
        view = np.arange(len(forms)), decoder.extractor
        examples = extract(sentences, iter([view]), decoder.extractor)
        examples = with_rows(examples, saved.tag_keys, saved.lemma_keys, saved.network_keys)
        batcher = Batcher(examples, None, device)
        batch = batcher.batch(np.arange(len(examples.starts) - 1))
        if isinstance(decoder.read, Reader):
            encoded = decoder.read.encode(encode(forms), examples.starts)
            return replace(batch, pretrained=encoded.to(device))
        network = decoder.weights.network
        return batch if network is None else batcher.with_forms(batch, network.subwords)

    def analyse(self, sentences: Forms, tags: Tags | None = None) -> list[list[Word]]:
        """As the runtime's, with no tags given."""
        firsts = range(0, len(sentences), _SENTENCES_AT_ONCE)
        groups = (sentences[first : first + _SENTENCES_AT_ONCE] for first in firsts)
        return [words for group in groups for words in self._analyse(group)]

    @torch.no_grad()
    def _analyse(self, sentences: Forms) -> list[list[Word]]:
        batch, forms = self.batch(sentences), list(chain.from_iterable(sentences))
        tags, scores, marginals, of_lemmas = map(as_array, self.module(batch))
        lemmas = batch.candidates[:-1, None] + of_lemmas.argmax(2)
        lattice = Shortlists(
            np.maximum((scores > IMPOSSIBLE).sum(1), 1).astype(np.int32),
            np.ascontiguousarray(tags, np.int32),
            np.ascontiguousarray(scores, np.float32),
            lemmas.astype(np.int32),
            np.ascontiguousarray(of_lemmas.max(2), np.float32),
        )
        chains = offsets_of(batch.lengths, np.int64)
        decoded = self.runtime.decoder.choose(encode(forms), chains, lattice, marginals)
        words = self.runtime.words_of(forms, decoded)
        starts = offsets_of(list(map(len, sentences))).tolist()
        return [words[first:stop] for first, stop in pairwise(starts)]
