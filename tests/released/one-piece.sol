Model status
Optimal

# Primal solution values
Feasible
Objective -3.3999993
Objective_bound -3.3999993
MIP_rel_gap 0
# Columns 37
x0_0 0
x0_1 0
x1_0 1
x2_0 0
x3_0 0
x3_1 1
u0_0_0 0
u0_0_1 0
u0_0_2 0
u1_0_0 1
u3_0_0 0
u3_0_1 0
u3_0_2 0
u3_0_3 0
v0_0_1 0
v0_0_2 0
v0_0_3 0
v0_1_0 0
v0_1_1 0
v1_0_1 1
v2_0_1 0
v2_0_2 0
v3_0_1 0
v3_0_2 0
v3_0_3 0
v3_0_4 0
v3_1_0 1
v3_1_1 0
v3_1_2 0
v3_1_3 0
v3_1_4 0
w0_0_1 0
w0_0_2 0
w3_0_1 0
w3_0_2 0
w3_0_3 0
asco_6012ae931c23 1
# Rows 37
r0 0
r1 1
r2 0
r3 1
r4 0
r5 0
r6 0
r7 0
r8 0
r9 0
r10 0
r11 0
r12 0
r13 1
r14 1
r15 1
r16 0
r17 1
r18 0
r19 0
r20 0
r21 0
r22 1
r23 0
r24 0
r25 0
r26 1
r27 0
r28 0
r29 0
r30 0
r31 0
r32 0
r33 0
r34 0
admit 2
stamp 1

# Dual solution values
None

# Basis
HiGHS_basis_file v2
None
