"""From a dataset to its cached feature tables."""
