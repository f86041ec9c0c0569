"""Trained models, and running them over recordings."""
