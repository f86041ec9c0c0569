"""Windows in, numbers out. Importing this package registers the built-in features."""

from vfbench.features import families

__all__ = ["families"]
