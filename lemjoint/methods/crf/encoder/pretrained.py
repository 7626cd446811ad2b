"""A Hugging Face encoder that gives a vector for each word."""

import hashlib
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import nullcontext, suppress
from typing import Any

import numpy as np
import torch
from msgspec import Struct
from torch import Tensor, nn

from lemjoint.base.errors import LemjointError
from lemjoint.methods.crf.encoder import int8
from lemjoint.methods.crf.encoder.threads import map_on_threads

_MOST_SUBWORDS_A_WORD, _WIDEST_WINDOW, _BATCH_SUBWORDS = 12, 512, 384
# Saved without its decoder, such a model has a config that no longer tells.
_ENCODER_DECODERS = ("t5", "mt5", "umt5")
_LAYER_NUMBER = re.compile(r"\.(\d+)\.")


class Identity(Struct):
    """Which encoder a model was trained with, and how it is read."""

    name: str
    # The hub's commit, or "" for a local folder.
    revision: str
    # Of a sample of the vocabulary and of each weight; it tells a changed folder too.
    digest: str
    layers: list[int]
    int8: bool


class Encoder(nn.Module):
    def __init__(self, name: str, layers: Sequence[int], revision: str = "") -> None:
        super().__init__()
        self.tokenizer, self.network, self.layers = _load_once(name, layers, revision)
        self.network.requires_grad_(False).eval()
        config = self.network.config
        self.name = os.path.abspath(name) if os.path.isdir(name) else name
        self.revision = _revision(name, revision)
        self.digest = self._digest()
        self.width = 2 * config.hidden_size
        # Two places for the special tokens, and two that RoBERTa's positions skip.
        positions = getattr(config, "max_position_embeddings", _WIDEST_WINDOW)
        self._window = min(positions, _WIDEST_WINDOW) - 4
        closing = self.tokenizer.sep_token_id
        if config.model_type in _ENCODER_DECODERS:
            closing = self.tokenizer.eos_token_id
        self._opening, self._closing = (
            [] if token is None else [token] for token in (self.tokenizer.cls_token_id, closing)
        )
        try:
            self._run([self._framed([0])], torch.device("cpu"))
        except Exception as error:
            cause = f"{name} is no encoder of text ({_first_line(error)})"
            raise LemjointError(f"{cause}; name a model such as XLM-R, BERT or mT5") from None

    def _digest(self) -> str:
        sample = np.linspace(0, len(self.tokenizer) - 1, 4096, dtype=int).tolist()
        digest = hashlib.sha256(repr(self.tokenizer.convert_ids_to_tokens(sample)).encode())
        for name, weights in sorted(self.network.named_parameters()):
            # A pooler that the checkpoint lacks is random, and unused.
            if "pooler" not in name:
                flat = weights.detach().flatten()
                digest.update(flat[:: len(flat) // 4096 + 1].numpy().tobytes())
        return digest.hexdigest()[:16]

    def top_layers(self, count: int) -> dict[str, nn.Parameter]:
        """The weights of the top layers among those in use."""
        numbered = ((_LAYER_NUMBER.search(n), n, w) for n, w in self.network.named_parameters())
        lowest = max(self.layers) - count
        return {
            name: weights for found, name, weights in numbered if found and int(found[1]) >= lowest
        }

    def quantise(self) -> None:
        """Eight-bit matrix products, for a CPU, tuned on a fixed sample of the vocabulary."""
        ids = np.linspace(0, len(self.tokenizer) // 4, self._window // 4, dtype=int).tolist()
        self.eval()
        int8.quantise(self.network, lambda: self._run([self._framed(ids)], torch.device("cpu")))

    def _framed(self, ids: list[int]) -> list[int]:
        return [*self._opening, *ids, *self._closing]

    def forward(self, sentences: Sequence[Sequence[str]], device: torch.device) -> Tensor:
        """(words, width): each word's first and last subword, averaged over the layers."""
        windows = list(self._windows(sentences))
        order = sorted(range(len(windows)), key=lambda index: -len(windows[index][0]))
        batches = []
        while order:
            size = max(1, _BATCH_SUBWORDS // len(windows[order[0]][0]))
            batches.append(order[:size])
            del order[:size]

        def read(batch: list[int]) -> dict[int, Tensor]:
            states = self._run([windows[index][0] for index in batch], device)
            return {
                index: row[torch.tensor(windows[index][1], device=device)].flatten(1)
                for index, row in zip(batch, states, strict=True)
            }

        is_shareable = device.type == "cpu" and not torch.is_grad_enabled()
        found = map_on_threads(read, batches) if is_shareable else map(read, batches)
        vectors = {index: vector for batch in found for index, vector in batch.items()}
        return torch.cat([vectors[index] for index in range(len(windows))])

    def _run(self, windows: list[list[int]], device: torch.device) -> Tensor:
        """(windows, subwords, hidden); the first window is the longest."""
        longest, padding = len(windows[0]), self.tokenizer.pad_token_id or 0
        ids = torch.tensor([w + [padding] * (longest - len(w)) for w in windows], device=device)
        lengths = torch.tensor([len(window) for window in windows], device=device)
        mask = torch.arange(longest, device=device) < lengths[:, None]
        is_mixed = device.type == "cuda" and torch.cuda.is_bf16_supported()
        with torch.autocast("cuda", torch.bfloat16) if is_mixed else nullcontext():
            out = self.network(input_ids=ids, attention_mask=mask.long(), output_hidden_states=True)
        return torch.stack([out.hidden_states[layer] for layer in self.layers]).float().mean(0)

    def _windows(
        self, sentences: Sequence[Sequence[str]]
    ) -> Iterator[tuple[list[int], list[tuple[int, int]]]]:
        """Subwords that fit the encoder, and the places of each word's first and last."""
        tokenizer = self.tokenizer
        forms = list({form: None for sentence in sentences for form in sentence})
        split = tokenizer([form[:200] for form in forms], add_special_tokens=False)["input_ids"]
        half = min(_MOST_SUBWORDS_A_WORD, self._window) // 2
        pieces = {
            # A control character, for one, yields no subword.
            form: ids[:half] + ids[half:][-half:] or [tokenizer.unk_token_id or 0]
            for form, ids in zip(forms, split, strict=True)
        }
        for sentence in sentences:
            ids: list[int] = []
            places: list[tuple[int, int]] = []
            for form in sentence:
                if len(ids) + len(pieces[form]) > self._window:
                    yield self._framed(ids), places
                    ids, places = [], []
                first = len(self._opening) + len(ids)
                places.append((first, first + len(pieces[form]) - 1))
                ids += pieces[form]
            yield self._framed(ids), places


def _first_line(error: Exception) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0]


def _revision(name: str, asked: str) -> str:
    """The hub's commit of an encoder that has just been loaded: its folder in the cache."""
    from huggingface_hub import try_to_load_from_cache

    if os.path.isdir(name):
        return ""
    found = try_to_load_from_cache(name, "config.json", revision=asked or None)
    return os.path.basename(os.path.dirname(found)) if isinstance(found, str) else asked


def _load_once(name: str, layers: Sequence[int], revision: str) -> tuple[Any, Any, list[int]]:
    """A commit never changes, so a copy on disk spares the wait for the hub."""
    if revision:
        with suppress(LemjointError):
            return _load(name, layers, revision=revision, local_files_only=True)
    return _load(name, layers, revision=revision or None)


def _load(name: str, layers: Sequence[int], **source: Any) -> tuple[Any, Any, list[int]]:
    try:
        import transformers
    except ImportError:
        raise LemjointError(
            'an encoder needs the transformers package; in a clone, run: pip install ".[large]"'
        ) from None
    log = transformers.logging
    verbosity, had_bars = log.get_verbosity(), log.is_progress_bar_enabled()
    # It would list the weights of every layer left out.
    log.set_verbosity_error()
    log.disable_progress_bar()
    source["trust_remote_code"] = False
    try:
        config = transformers.AutoConfig.from_pretrained(name, **source)
        # An encoder with fewer layers gives its top one.
        layers = sorted({min(layer, config.num_hidden_layers) for layer in layers})
        config.num_hidden_layers = layers[-1]
        tokenizer = transformers.AutoTokenizer.from_pretrained(
            name, add_prefix_space=True, **source
        )
        # T5 and its kin would also want input for their decoder.
        has_decoder = config.is_encoder_decoder or config.model_type in _ENCODER_DECODERS
        loader: Any = transformers.AutoModel
        if has_decoder and type(config) in transformers.MODEL_FOR_TEXT_ENCODING_MAPPING:
            loader = transformers.AutoModelForTextEncoding
        network = loader.from_pretrained(
            name, config=config, use_safetensors=True, dtype=torch.float32, **source
        )
        if network.config.is_encoder_decoder:
            network = network.get_encoder()
    except Exception as error:  # Each architecture and tokenizer fails in its own way.
        cause = _first_line(error)
        raise LemjointError(
            f"the encoder {name} cannot be loaded ({cause}). It must be a Hugging Face name, "
            "downloaded on first use, or a folder with safetensors weights and a tokenizer"
        ) from None
    finally:
        log.set_verbosity(verbosity)
        if had_bars:
            log.enable_progress_bar()
    return tokenizer, network, layers
