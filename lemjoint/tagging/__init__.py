"""From users' input to a runtime and back: sentences, blocks of CoNLL-U, files, clusters."""
