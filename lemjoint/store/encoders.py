"""The files of a pretrained encoder that hold its subwords: in a folder, or from Hugging Face."""

import logging
import os
from pathlib import Path
from typing import NamedTuple

from lemjoint.base.errors import LemjointError

_log = logging.getLogger("lemjoint")

_NAMES = ("tokenizer.json", "model.safetensors")
_WITHOUT = (
    "Going on without subword embeddings, which add about half a point of accuracy on a "
    "treebank, and about three points on a thousand words. %s"
)


class EncoderFiles(NamedTuple):
    tokenizer: Path
    weights: Path


def encoder_files(encoder: str) -> EncoderFiles | None:
    """None, after a warning, if they cannot be downloaded. What was once is not asked for again."""
    if os.path.isdir(encoder):
        if lacking := [name for name in _NAMES if not Path(encoder, name).is_file()]:
            raise LemjointError(f"this folder has no {lacking[0]}, which `subwords` reads", encoder)
        return EncoderFiles(*(Path(encoder, name) for name in _NAMES))
    try:
        import huggingface_hub as hub
    except ImportError:
        _log.warning(_WITHOUT, 'To get them, run in a clone: pip install ".[medium]"')
        return None
    paths = []
    try:
        for name in _NAMES:
            if not isinstance(found := hub.try_to_load_from_cache(encoder, name), str):
                _log.info("Downloading %s of %s, once.", name, encoder)
                found = hub.hf_hub_download(encoder, name)
            paths.append(Path(found))
    except hub.errors.HFValidationError:
        cause = f"subwords = {encoder!r} is neither a folder nor a Hugging Face name"
        raise LemjointError(f'{cause}; correct it, or set it to ""') from None
    except Exception as error:  # Each HTTP library fails in its own way.
        cause = (str(error).strip() or type(error).__name__).splitlines()[0].partition(". ")[0]
        _log.warning(_WITHOUT, f"{encoder} cannot be downloaded ({cause}).")
        return None
    return EncoderFiles(*paths)
