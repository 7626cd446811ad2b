"""Greek elision: editions print an apostrophe, and the Perseus treebank has a combining mark."""

ELISION_MARK = "\u0313"
ELISION_SIGNS = "’'ʼ\u1fbd\u1fbf"
