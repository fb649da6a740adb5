"""The models, as variables and rows that no solver owns."""
