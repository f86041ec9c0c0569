"""Errors, registries, the cache, fingerprints, workers and progress: what every room uses."""
