Model status
Optimal

# Primal solution values
Feasible
Objective -148.1999993
Objective_bound -148.1999993
MIP_rel_gap 0
# Columns 7
x0_0 1
x0_1 0
x1_0 1
x2_0 1
x3_0 0
x3_1 1
asco_1b42984d8511 1
# Rows 5
r0 1
r1 1
r2 1
r3 1
stamp 1

# Dual solution values
None

# Basis
HiGHS_basis_file v2
None
