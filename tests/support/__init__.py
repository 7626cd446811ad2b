"""Data and tools that the tests of several parts share."""

import sys
from pathlib import Path

# Tests import `benchmarks` from the clone. It goes last, so that an installed wheel of lemjoint is
# still the one that is tested.
sys.path.append(str(Path(__file__).parents[2]))
