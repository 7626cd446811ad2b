"""`train`: from files and a config to a finished run, for any method."""

from lemjoint.training.run_method import train

__all__ = ["train"]
