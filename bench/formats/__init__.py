"""Users' files in, one kind of trace or table out."""
