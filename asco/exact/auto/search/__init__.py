"""Chooses sites, and improves the best schedule."""
