"""Type aliases that every part uses."""

import os
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
# From the (2, tokens) starts and ends in a text to those that the user is told.
Place = Callable[[Array], Array]
# A file's path. Where input is read, "-" is standard input.
Source = str | os.PathLike[str]
