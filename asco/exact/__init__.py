"""Searches that end in a proof or in true bounds."""
