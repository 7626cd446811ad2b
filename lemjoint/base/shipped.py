"""The configs and checkpoints that come with the package."""

from pathlib import Path
from typing import Literal


def shipped(kind: Literal["configs", "checkpoints"], suffix: str) -> dict[str, Path]:
    """Files by name. A wheel has them inside the package; a checkout has them beside it."""
    package = Path(__file__).parents[1]
    folder = package / kind if (package / kind).is_dir() else package.parent / kind
    return {path.stem: path for path in sorted(folder.glob(f"*{suffix}"))}
