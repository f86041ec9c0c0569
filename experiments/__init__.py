"""Experiment files, presets and the runner, and the studies that they start."""
