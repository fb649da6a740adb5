\ asco-model/1
\ formulation: time-indexed
\ objective: admit
\ admit-at-least: null
\ slot: 1.0
\ preemptive: true
\ max-model-size: 50000000
\ instance: 97e61a9972e9
\ model: 93fc048af23a
\
\ Jobs that fit nowhere have no columns: 1 of 5.
\ Objective = cost - 35.5 * admitted.
\ The weight puts admission first. Solve with a relative gap of 0: the number
\ of jobs needs a gap below 9e-04, and the usual 1e-4 can leave the cost about
\ 0.014 too high. Once that number K is known, --admit-at-least K gives a
\ better-conditioned model for the cost.
\ Column xJ_I is 1 when job J runs at site I, both counted from 0 in file
\ order. In slot T, yJ_I_T transfers, zJ_I_T computes and hJ_I_T has its data.
\ Slot 0 starts at time 0.
Minimize
 cost: - 37.3 x0_0 - 7.5 x0_1 - 38.9 x1_0 - 36.5 x2_0 - 32.49999999 x3_0 - 35.4999993 x3_1
Subject To
 r0: + x0_0 + x0_1 <= 1
 r1: + x1_0 <= 1
 r2: + x2_0 <= 1
 r3: + x3_0 + x3_1 <= 1
 r4: - x0_0 + y0_0_0 + y0_0_1 + y0_0_2 = 0
 r5: - x1_0 + y1_0_0 = 0
 r6: - x3_0 + y3_0_0 + y3_0_1 + y3_0_2 + y3_0_3 = 0
 r7: - 2 x0_0 + z0_0_1 + z0_0_2 + z0_0_3 + z0_0_4 = 0
 r8: - 4 x0_1 + z0_1_0 + z0_1_1 + z0_1_2 + z0_1_3 + z0_1_4 = 0
 r9: - 3 x1_0 + z1_0_1 + z1_0_2 + z1_0_3 = 0
 r10: - x2_0 + z2_0_1 + z2_0_2 = 0
 r11: - x3_0 + z3_0_1 + z3_0_2 + z3_0_3 + z3_0_4 = 0
 r12: - x3_1 + z3_1_0 + z3_1_1 + z3_1_2 + z3_1_3 + z3_1_4 = 0
 r13: + z0_0_1 + z1_0_1 + z2_0_1 + z3_0_1 <= 1
 r14: + z0_0_2 + z1_0_2 + z2_0_2 + z3_0_2 <= 1
 r15: + z0_0_3 + z1_0_3 + z3_0_3 <= 1
 r16: + z0_0_4 + z3_0_4 <= 1
 r17: + z0_1_0 + z3_1_0 <= 1
 r18: + z0_1_1 + z3_1_1 <= 1
 r19: + z0_1_2 + z3_1_2 <= 1
 r20: + z0_1_3 + z3_1_3 <= 1
 r21: + z0_1_4 + z3_1_4 <= 1
 r22: + y0_0_0 + y1_0_0 + y3_0_0 <= 1
 r23: + y0_0_1 + y3_0_1 <= 1
 r24: + y0_0_2 + y3_0_2 <= 1
 r25: + y3_0_3 <= 1
 r26: + y0_0_0 + y1_0_0 + y3_0_0 <= 1
 r27: + y0_0_1 + y3_0_1 <= 1
 r28: + y0_0_2 + y3_0_2 <= 1
 r29: + y3_0_3 <= 1
 r30: + y0_0_0 - x0_0 <= 0
 r31: + y0_0_1 - x0_0 + h0_0_1 <= 0
 r32: + y0_0_2 - x0_0 + h0_0_2 <= 0
 r33: + y1_0_0 - x1_0 <= 0
 r34: + y3_0_0 - x3_0 <= 0
 r35: + y3_0_1 - x3_0 + h3_0_1 <= 0
 r36: + y3_0_2 - x3_0 + h3_0_2 <= 0
 r37: + y3_0_3 - x3_0 + h3_0_3 <= 0
 r38: + z0_0_1 - h0_0_1 <= 0
 r39: + z0_0_2 - h0_0_2 <= 0
 r40: + z0_0_3 - x0_0 <= 0
 r41: + z0_0_4 - x0_0 <= 0
 r42: + z0_1_0 - x0_1 <= 0
 r43: + z0_1_1 - x0_1 <= 0
 r44: + z0_1_2 - x0_1 <= 0
 r45: + z0_1_3 - x0_1 <= 0
 r46: + z0_1_4 - x0_1 <= 0
 r47: + z1_0_1 - x1_0 <= 0
 r48: + z1_0_2 - x1_0 <= 0
 r49: + z1_0_3 - x1_0 <= 0
 r50: + z3_0_1 - h3_0_1 <= 0
 r51: + z3_0_2 - h3_0_2 <= 0
 r52: + z3_0_3 - h3_0_3 <= 0
 r53: + z3_0_4 - x3_0 <= 0
 r54: + h0_0_1 - h0_0_2 <= 0
 r55: + h0_0_2 - x0_0 <= 0
 r56: + h3_0_1 - h3_0_2 <= 0
 r57: + h3_0_2 - h3_0_3 <= 0
 r58: + h3_0_3 - x3_0 <= 0
 stamp: + asco_93fc048af23a = 1
Binary
 x0_0 x0_1 x1_0 x2_0 x3_0 x3_1
 y0_0_0 y0_0_1 y0_0_2 y1_0_0 y3_0_0 y3_0_1
 y3_0_2 y3_0_3 z0_0_1 z0_0_2 z0_0_3 z0_0_4
 z0_1_0 z0_1_1 z0_1_2 z0_1_3 z0_1_4 z1_0_1
 z1_0_2 z1_0_3 z2_0_1 z2_0_2 z3_0_1 z3_0_2
 z3_0_3 z3_0_4 z3_1_0 z3_1_1 z3_1_2 z3_1_3
 z3_1_4 h0_0_1 h0_0_2 h3_0_1 h3_0_2 h3_0_3
 asco_93fc048af23a
End
