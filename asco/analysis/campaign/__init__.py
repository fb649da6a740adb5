"""Gaps over many instances: in parallel, saved as they finish, and resumable."""
