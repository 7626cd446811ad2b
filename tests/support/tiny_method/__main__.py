import sys

from lemjoint.cli import main
from lemjoint.methods.table import METHODS
from support.tiny_method import ROWS

METHODS.update(ROWS)
sys.exit(main())
