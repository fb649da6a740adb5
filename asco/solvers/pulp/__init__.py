"""Any solver that PuLP finds, run in a process of its own."""
