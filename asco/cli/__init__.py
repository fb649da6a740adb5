"""The `asco` command."""
