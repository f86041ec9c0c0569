"""One study for each paper, with the figures that it published."""
