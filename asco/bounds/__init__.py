"""Relaxations whose bounds asco evaluates itself, so that they hold for any dual values."""
