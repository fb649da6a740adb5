"""The parts of `asco.check`: whether a set of jobs fits, why not, and what would help."""
