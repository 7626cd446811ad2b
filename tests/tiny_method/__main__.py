import sys

from lemjoint.cli import main
from lemjoint.methods import METHODS
from tiny_method import ROWS

METHODS.update(ROWS)
sys.exit(main())
