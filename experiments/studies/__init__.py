"""One module for each kind of study, with its `Settings` and a `conduct(lab, settings)`."""
