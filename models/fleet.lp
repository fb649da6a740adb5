\ asco-model/2
\ formulation: time-indexed
\ objective: admit
\ admit-at-least: null
\ slot: 1.0
\ preemptive: false
\ carbon-price: 0.5
\ minimise: cost
\ max-model-size: 50000000
\ instance: f01cbbcb7141
\ model: 0f49abeba9fc
\
\ Objective = cost - 33.3 * admitted.
\ Cost = money + 0.5 * carbon.
\ Each job counts by its weight.
\ The factor puts admission first. Solve with a relative gap of 0: the
\ admitted weight needs a gap below 9e-04, and the usual 1e-4 can leave the
\ cost about 0.017 too high. Once that number K is known, --admit-at-least K
\ gives a better-conditioned model for the cost.
\ Column xJ_I is 1 when job J runs at site I, both counted from 0 in file
\ order. In slot T, uJ_I_T starts to transfer, vJ_I_T starts to compute and
\ wJ_I_T waits. Slot 0 starts at time 0.
Minimize
 cost: - 93.9 x0_0 - 29.3 x1_0 - 31.3 x2_0 + 18 v0_0_0 + 9 v0_0_1 + 12 v1_0_0
   + 6 v1_0_1 + 10 v2_0_0 + 2 v2_0_1 + 4 v2_0_2
Subject To
 r0: + x0_0 <= 1
 r1: + x1_0 <= 1
 r2: + x2_0 <= 1
 r3: - x0_0 + v0_0_0 + v0_0_1 = 0
 r4: - x1_0 + v1_0_0 + v1_0_1 = 0
 r5: - x2_0 + v2_0_0 + v2_0_1 + v2_0_2 = 0
 r6: + 3 v0_0_0 + 2 v1_0_0 + 2 v2_0_0 <= 4
 r7: + 3 v0_0_0 + 3 v0_0_1 + 2 v1_0_0 + 2 v1_0_1 + 2 v2_0_1 <= 4
 r8: + 3 v0_0_1 + 2 v1_0_1 + 2 v2_0_2 <= 4
 stamp: + asco_0f49abeba9fc = 1
Binary
 x0_0 x1_0 x2_0 v0_0_0 v0_0_1 v1_0_0
 v1_0_1 v2_0_0 v2_0_1 v2_0_2 asco_0f49abeba9fc
End
