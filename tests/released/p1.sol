Model status
Optimal

# Primal solution values
Feasible
Objective -109.2999993
Objective_bound -109.2999993
MIP_rel_gap 0
# Columns 7
x0_0 1
x0_1 0
x1_0 0
x2_0 1
x3_0 0
x3_1 1
asco_ffcea931fa2f 1
# Rows 7
r0 1
r1 0
r2 1
r3 1
r4 1
r5 4
stamp 1

# Dual solution values
None

# Basis
HiGHS_basis_file v2
None
