"""One model a file: each builds variables and rows, and reads a schedule back."""
