Model status
Optimal

# Primal solution values
Feasible
Objective -825
Objective_bound -825
MIP_rel_gap 0
# Columns 33
x0_0 0
x0_1 1
x1_0 1
x2_0 1
x2_1 0
y0_1_0 1
y0_1_1 0
y2_0_1 1
y2_0_2 0
y2_0_3 0
z0_0_0 0
z0_0_1 0
z0_0_2 0
z0_0_3 0
z0_1_1 1
z0_1_2 1
z0_1_3 0
z1_0_0 1
z1_0_1 1
z1_0_2 1
z2_0_2 0
z2_0_3 0
z2_0_4 1
z2_0_5 1
z2_1_1 0
z2_1_2 0
z2_1_3 0
z2_1_4 0
z2_1_5 0
h0_1_1 1
h2_0_2 0
h2_0_3 1
asco_d3b6e50b3233 1
# Rows 59
r0 1
r1 1
r2 1
r3 0
r4 0
r5 0
r6 0
r7 0
r8 0
r9 0
r10 4
r11 4
r12 4
r13 0
r14 1
r15 1
r16 2
r17 2
r18 0
r19 0
r20 0
r21 1
r22 0
r23 1
r24 0
r25 0
r26 1
r27 0
r28 0
r29 1
r30 0
r31 0
r32 0
r33 0
r34 -1
r35 0
r36 0
r37 0
r38 0
r39 0
r40 0
r41 0
r42 -1
r43 0
r44 0
r45 0
r46 0
r47 -1
r48 0
r49 0
r50 0
r51 0
r52 0
r53 0
r54 0
r55 0
r56 -1
r57 0
stamp 1

# Dual solution values
None

# Basis
HiGHS_basis_file v2
None
