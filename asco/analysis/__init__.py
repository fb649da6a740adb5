"""Questions answered by several solves: gaps, the frontier and feasibility."""
