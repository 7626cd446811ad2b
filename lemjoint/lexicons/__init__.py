"""Knowledge from outside the treebank: its readers, and the form that travels in a model."""
