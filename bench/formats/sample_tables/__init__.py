"""Tables with one sample a row, as recorders and programs export them."""
