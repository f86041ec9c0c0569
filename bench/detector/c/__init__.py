"""A trained model as C99. The C is in `sources/`, and the tables of one model come from `templates/`."""
