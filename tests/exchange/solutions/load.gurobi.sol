# Solution for model asco
# Objective value = 19
x0_0 1
x0_1 0
x0_2 0
x1_0 0
x1_1 1
x1_2 0
x2_0 0
x2_1 1
x2_2 0
asco_2d73d1885c7c 1
