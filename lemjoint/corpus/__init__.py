"""The formats that are read, and the syntax of tags."""
