\ asco-model/1
\ formulation: load
\ objective: cost
\ admit-at-least: null
\ slot: 1.0
\ preemptive: true
\ max-model-size: 50000000
\ instance: 2f5209cc992a
\ model: 2d73d1885c7c
\
\ A bound only: this relaxation chooses sites, and its choice may have no
\ schedule. No schedule beats its optimum.
\ Objective = cost.
\ Column xJ_I is 1 when job J runs at site I, both counted from 0 in file
\ order.
Minimize
 cost: + 12 x0_0 + 3 x0_1 + 7 x0_2 + 18 x1_0 + 5 x1_1 + 11 x1_2
   + 6 x2_0 + 2 x2_1 + 4 x2_2
Subject To
 r0: + x0_0 + x0_1 + x0_2 <= 1
 r1: + x1_0 + x1_1 + x1_2 <= 1
 r2: + x2_0 + x2_1 + x2_2 <= 1
 r3: + 2 x0_0 + x2_0 + 3 x1_0 <= 5
 r4: + 2 x0_1 + x2_1 + 3 x1_1 <= 4
 r5: + 2 x0_2 + x2_2 + 3 x1_2 <= 4
 r6: + x0_1 + x0_2 + 2 x1_1 + 2 x1_2 <= 2
 r7: + x0_1 + x0_2 + 2 x1_1 + 2 x1_2 + x2_1 + x2_2 <= 3
 r8: + x0_1 + 2 x1_1 <= 2
 r9: + x0_1 + 2 x1_1 + x2_1 <= 3
 r10: + x0_2 + 2 x1_2 <= 2
 r11: + x0_2 + 2 x1_2 + x2_2 <= 3
 admit: + x0_0 + x0_1 + x0_2 + x1_0 + x1_1 + x1_2
   + x2_0 + x2_1 + x2_2 >= 3
 stamp: + asco_2d73d1885c7c = 1
Binary
 x0_0 x0_1 x0_2 x1_0 x1_1 x1_2
 x2_0 x2_1 x2_2 asco_2d73d1885c7c
End
