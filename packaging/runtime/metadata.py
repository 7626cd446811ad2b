"""Copies the project's metadata, less torch, so that the two installs cannot drift apart."""

import re
import tomllib
from pathlib import Path
from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface


class WithoutTorch(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        text = Path(self.root, "..", "..", "pyproject.toml").read_text("utf-8")
        project = tomllib.loads(text)["project"]
        metadata |= {key: project[key] for key in metadata["dynamic"] if key != "version"}
        needed = project["dependencies"]
        metadata["dependencies"] = [line for line in needed if not re.match(r"torch\b", line)]
