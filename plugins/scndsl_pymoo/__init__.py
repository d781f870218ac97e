"""Metaheuristics for any spec."""
