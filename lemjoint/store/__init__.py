"""The model file, and where to find one."""
