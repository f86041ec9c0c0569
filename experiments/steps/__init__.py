"""The steps that studies share, since no study may import another."""
