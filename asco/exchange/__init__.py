"""Models out to any MILP solver, and its solutions back as verified results."""
