"""Measurements made beat by beat, for the methods that predict an arrhythmia before it starts."""
