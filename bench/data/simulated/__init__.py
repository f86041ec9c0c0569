"""Signals that are made up. Every output that rests on them says so."""
