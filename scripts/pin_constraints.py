"""Print constraints.txt: the installed version of all that the project and its extras need.

.venv/bin/python scripts/pin_constraints.py > constraints.txt
"""

import sys
import tomllib
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name


def main() -> None:
    text = (Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8")
    project = tomllib.loads(text)["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    pending = [Requirement(line) for group in groups for line in group]
    pins, seen = {}, set()
    while pending:
        wanted = pending.pop()
        name = canonicalize_name(wanted.name)
        if (name, *sorted(wanted.extras)) in seen:
            continue
        seen.add((name, *sorted(wanted.extras)))
        try:
            installed = distribution(name)
        except PackageNotFoundError:
            sys.exit(f"{name} is not installed; install the project with all of its extras")
        # Without its local part, torch's pin admits the CPU build and macOS's.
        pins[name] = installed.version.partition("+")[0]
        for needed in map(Requirement, installed.requires or ()):
            extras = ({"extra": extra} for extra in ("", *wanted.extras))
            if needed.marker is None or any(map(needed.marker.evaluate, extras)):
                pending.append(needed)
    print("# Tested together on Python 3.11. Written by scripts/pin_constraints.py.")
    print("\n".join(f"{name}=={version}" for name, version in sorted(pins.items())))


if __name__ == "__main__":
    main()
