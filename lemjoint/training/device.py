"""Which device to train on."""

from importlib.metadata import PackageNotFoundError, version

from lemjoint.base.errors import LemjointError

DEVICES = ("auto", "cpu", "cuda")


def choose_device(wanted: str) -> str:
    if wanted not in DEVICES:
        raise LemjointError(f"unknown device {wanted!r}; choose from {', '.join(DEVICES)}")
    if wanted != "cpu" and _has_cuda():
        return "cuda"
    if wanted == "cuda":
        raise LemjointError("PyTorch finds no CUDA device here; use --device cpu or auto")
    return "cpu"


def _has_cuda() -> bool:
    # Importing torch takes seconds, and some methods have no other use for it.
    try:
        if version("torch").endswith("+cpu"):
            return False
    except PackageNotFoundError:
        return False
    import torch

    return torch.cuda.is_available()
