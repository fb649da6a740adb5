"""Outside solvers, each with its time limit, interrupt, status and bound handled once.

Also the child processes and the compiled code that they and the methods need.
"""
