"""What all methods share: the clock, the option table, plans, and the state of a search."""
