"""`python -m lemjoint`"""

import sys

from lemjoint.cli import main

if __name__ == "__main__":
    sys.exit(main())
