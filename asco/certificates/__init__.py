"""Certificates of bounds: the checker, and the search that writes them."""
