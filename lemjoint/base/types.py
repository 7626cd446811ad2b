"""Type aliases that every part uses."""

import os
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
# A file's path. Where input is read, "-" is standard input.
Source = str | os.PathLike[str]
