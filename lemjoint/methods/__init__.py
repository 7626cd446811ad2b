"""One folder a method, the table that names them, their protocol and their configs."""
