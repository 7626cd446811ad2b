"""Adds top_level.txt to a wheel's metadata, as setuptools does and hatchling does not.

`spacy package` reads that file to find the distribution that a pipeline's component needs.
"""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class TopLevel(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # The folder's name holds the release's number, so pyproject.toml cannot name it.
        folder = f"{self.metadata.name}-{self.metadata.version}.dist-info"
        source = Path(__file__).resolve().with_suffix(".txt")
        build_data["force_include"][str(source)] = f"{folder}/top_level.txt"
