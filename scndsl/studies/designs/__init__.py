"""A design that is kept while the recourse is solved again: what evaluate, stress and value share."""
