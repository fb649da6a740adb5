\ asco-model/1
\ formulation: p1
\ objective: cost
\ admit-at-least: null
\ slot: 1.0
\ preemptive: true
\ max-model-size: 50000000
\ instance: 2f5209cc992a
\ model: 6fce1043fc2c
\
\ Not a bound: the paper's P1 may accept sites that have no schedule, and
\ refuse sites that have one.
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
 r4: + 3 x0_1 + 2 x2_1 <= 4
 r5: + 3 x0_1 + 2 x2_1 + 5 x1_1 <= 5
 r6: + 3 x0_2 + 2 x2_2 <= 4
 r7: + 3 x0_2 + 2 x2_2 + 5 x1_2 <= 5
 admit: + x0_0 + x0_1 + x0_2 + x1_0 + x1_1 + x1_2
   + x2_0 + x2_1 + x2_2 >= 3
 stamp: + asco_6fce1043fc2c = 1
Binary
 x0_0 x0_1 x0_2 x1_0 x1_1 x1_2
 x2_0 x2_1 x2_2 asco_6fce1043fc2c
End
