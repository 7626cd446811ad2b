"""Which device trains or tags."""

import logging
import re
from importlib.metadata import PackageNotFoundError, version

from lemjoint.base.errors import LemjointError
from lemjoint.methods.table import METHODS

_NAME = re.compile(r"auto|cpu|mps|cuda(:(0|[1-9][0-9]{0,3}))?")


def training_device(wanted: str, method: str, config: str, has_encoder: bool) -> str:
    usable = METHODS[method].gpus
    if _kind(wanted) not in ("auto", "cpu", *usable):
        cause = f"the {config} config cannot train on {wanted}"
        # The first release took this name for every config.
        if wanted != "cuda":
            raise LemjointError(f"{cause}; use --device {' or '.join(('cpu', *usable))}")
        _require(wanted)
        logging.getLogger("lemjoint").warning("The %s config trains on the CPU.", config)
        return "cpu"
    return _chosen(wanted, has_encoder or METHODS[method].gains_from_gpu)


def tagging_device(wanted: str, has_encoder: bool) -> str:
    if _kind(wanted) not in ("auto", "cpu") and not has_encoder:
        cause = f"only a model with an encoder, such as large, can tag on {wanted}"
        raise LemjointError(f"{cause}; leave --device out")
    return _chosen(wanted, has_encoder)


def _kind(wanted: str) -> str:
    if not _NAME.fullmatch(wanted):
        raise LemjointError(f"unknown device {wanted!r}; choose from auto, cpu, cuda, cuda:N, mps")
    return wanted.partition(":")[0]


def _chosen(wanted: str, gains: bool) -> str:
    """`auto` never takes mps, where what works depends on the versions of torch and macOS."""
    if wanted == "auto":
        return "cuda" if gains and _count("cuda") else "cpu"
    if wanted != "cpu":
        _require(wanted)
    return wanted


def _require(wanted: str) -> None:
    kind, _, index = wanted.partition(":")
    count = _count(kind)
    if not count:
        raise LemjointError(
            f"PyTorch finds no {kind.upper()} device here; use --device cpu or auto"
        )
    if int(index or 0) >= count:
        found = ", ".join(f"{kind}:{number}" for number in range(count))
        raise LemjointError(f"there is no {wanted} here; choose from {found}")


def _count(kind: str) -> int:
    # Importing torch takes seconds.
    try:
        if version("torch").endswith("+cpu"):
            return 0
    except PackageNotFoundError:
        return 0
    import torch

    return torch.cuda.device_count() if kind == "cuda" else int(torch.backends.mps.is_available())
