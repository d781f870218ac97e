"""Large models, a scenario at a time."""
