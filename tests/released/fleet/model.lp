\ asco-model/2
\ formulation: time-indexed
\ objective: admit
\ admit-at-least: null
\ slot: 1.0
\ preemptive: true
\ carbon-price: 0.5
\ minimise: cost
\ max-model-size: 50000000
\ instance: 27dfd5c9ad4a
\ model: d3b6e50b3233
\
\ Jobs that fit nowhere have no columns: 1 of 4.
\ Objective = cost - 153 * admitted.
\ Cost = money + 0.5 * carbon.
\ Each job counts by its weight.
\ The factor puts admission first. Solve with a relative gap of 0: the
\ admitted weight needs a gap below 7e-04, and the usual 1e-4 can leave the
\ cost about 0.092 too high. Once that number K is known, --admit-at-least K
\ gives a better-conditioned model for the cost.
\ Column xJ_I is 1 when job J runs at site I, both counted from 0 in file
\ order. In slot T, yJ_I_T transfers, zJ_I_T computes and hJ_I_T has its data.
\ Slot 0 starts at time 0.
Minimize
 cost: - 450 x0_0 - 449.5 x0_1 - 279 x1_0 - 148.5 x2_0 - 149 x2_1 + 0 y0_1_0
   + 0 y0_1_1 + 0 y2_0_1 + 0 y2_0_2 + 0 y2_0_3 + 15 z0_0_0 + 15 z0_0_1
   - 3 z0_0_2 - 3 z0_0_3 + 0.5 z0_1_1 + 0.5 z0_1_2 + z0_1_3 + 30 z1_0_0
   + 30 z1_0_1 - 6 z1_0_2 - 1.5 z2_0_2 - 1.5 z2_0_3 - 1.5 z2_0_4 - 1.5 z2_0_5
   + 0.25 z2_1_1 + 0.25 z2_1_2 + 0.5 z2_1_3 + 0.25 z2_1_4 + 0.25 z2_1_5
Subject To
 r0: + x0_0 + x0_1 <= 1
 r1: + x1_0 <= 1
 r2: + x2_0 + x2_1 <= 1
 r3: - x0_1 + y0_1_0 + y0_1_1 = 0
 r4: - x2_0 + y2_0_1 + y2_0_2 + y2_0_3 = 0
 r5: - 2 x0_0 + z0_0_0 + z0_0_1 + z0_0_2 + z0_0_3 = 0
 r6: - 2 x0_1 + z0_1_1 + z0_1_2 + z0_1_3 = 0
 r7: - 3 x1_0 + z1_0_0 + z1_0_1 + z1_0_2 = 0
 r8: - 2 x2_0 + z2_0_2 + z2_0_3 + z2_0_4 + z2_0_5 = 0
 r9: - 2 x2_1 + z2_1_1 + z2_1_2 + z2_1_3 + z2_1_4 + z2_1_5 = 0
 r10: + 2 z0_0_0 + 4 z1_0_0 <= 4
 r11: + 2 z0_0_1 + 4 z1_0_1 <= 4
 r12: + 2 z0_0_2 + 4 z1_0_2 + z2_0_2 <= 4
 r13: + 2 z0_0_3 + z2_0_3 <= 4
 r14: + z2_0_4 <= 4
 r15: + z2_0_5 <= 4
 r16: + 2 z0_1_1 + z2_1_1 <= 2
 r17: + 2 z0_1_2 + z2_1_2 <= 2
 r18: + 2 z0_1_3 + z2_1_3 <= 2
 r19: + z2_1_4 <= 2
 r20: + z2_1_5 <= 2
 r21: + y0_1_0 <= 1
 r22: + y0_1_1 <= 1
 r23: + y2_0_1 <= 1
 r24: + y2_0_2 <= 1
 r25: + y2_0_3 <= 1
 r26: + y2_0_1 <= 1
 r27: + y2_0_2 <= 1
 r28: + y2_0_3 <= 1
 r29: + y0_1_0 <= 1
 r30: + y0_1_1 <= 1
 r31: + y0_1_0 - x0_1 <= 0
 r32: + y0_1_1 - x0_1 + h0_1_1 <= 0
 r33: + y2_0_1 - x2_0 <= 0
 r34: + y2_0_2 - x2_0 + h2_0_2 <= 0
 r35: + y2_0_3 - x2_0 + h2_0_3 <= 0
 r36: + z0_0_0 - x0_0 <= 0
 r37: + z0_0_1 - x0_0 <= 0
 r38: + z0_0_2 - x0_0 <= 0
 r39: + z0_0_3 - x0_0 <= 0
 r40: + z0_1_1 - h0_1_1 <= 0
 r41: + z0_1_2 - x0_1 <= 0
 r42: + z0_1_3 - x0_1 <= 0
 r43: + z1_0_0 - x1_0 <= 0
 r44: + z1_0_1 - x1_0 <= 0
 r45: + z1_0_2 - x1_0 <= 0
 r46: + z2_0_2 - h2_0_2 <= 0
 r47: + z2_0_3 - h2_0_3 <= 0
 r48: + z2_0_4 - x2_0 <= 0
 r49: + z2_0_5 - x2_0 <= 0
 r50: + z2_1_1 - x2_1 <= 0
 r51: + z2_1_2 - x2_1 <= 0
 r52: + z2_1_3 - x2_1 <= 0
 r53: + z2_1_4 - x2_1 <= 0
 r54: + z2_1_5 - x2_1 <= 0
 r55: + h0_1_1 - x0_1 <= 0
 r56: + h2_0_2 - h2_0_3 <= 0
 r57: + h2_0_3 - x2_0 <= 0
 stamp: + asco_d3b6e50b3233 = 1
Binary
 x0_0 x0_1 x1_0 x2_0 x2_1 y0_1_0
 y0_1_1 y2_0_1 y2_0_2 y2_0_3 z0_0_0 z0_0_1
 z0_0_2 z0_0_3 z0_1_1 z0_1_2 z0_1_3 z1_0_0
 z1_0_1 z1_0_2 z2_0_2 z2_0_3 z2_0_4 z2_0_5
 z2_1_1 z2_1_2 z2_1_3 z2_1_4 z2_1_5 h0_1_1
 h2_0_2 h2_0_3 asco_d3b6e50b3233
End
