"""Outside solvers, each with its time limit, interrupt, status and bound handled once."""
