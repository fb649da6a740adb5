"""Bounds that asco computes itself, from the prices of linear programs."""
