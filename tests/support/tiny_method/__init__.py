"""A method of a few lines, to test all that surrounds a method apart from any real one.

It remembers each form's commonest analysis. Run as a module, it is `lemjoint` with this method.
"""

from lemjoint.methods.table import Method

ROWS = {
    "tiny": Method("support.tiny_method", "treebank", takes_more_data=True),
    "tiny-list": Method("support.tiny_method", "list"),
}
