"""A plan as things to do: a list for people, and a script for Slurm."""
