\ asco-model/1
\ formulation: load
\ objective: admit
\ admit-at-least: null
\ slot: null
\ preemptive: true
\ max-model-size: 50000000
\ instance: 97e61a9972e9
\ model: 1b42984d8511
\
\ A bound only: this relaxation chooses sites, and its choice may have no
\ schedule. No schedule beats its optimum.
\ Jobs that fit nowhere have no columns: 1 of 5.
\ Objective = cost - 35.5 * admitted.
\ The weight puts admission first. Solve with a relative gap of 0: the number
\ of jobs needs a gap below 9e-04, and the usual 1e-4 can leave the cost about
\ 0.014 too high. Once that number K is known, --admit-at-least K gives a
\ better-conditioned model for the cost.
\ Column xJ_I is 1 when job J runs at site I, both counted from 0 in file
\ order.
Minimize
 cost: - 37.3 x0_0 - 7.5 x0_1 - 38.9 x1_0 - 36.5 x2_0 - 32.49999999 x3_0 - 35.4999993 x3_1
Subject To
 r0: + x0_0 + x0_1 <= 1
 r1: + x1_0 <= 1
 r2: + x2_0 <= 1
 r3: + x3_0 + x3_1 <= 1
 stamp: + asco_1b42984d8511 = 1
Binary
 x0_0 x0_1 x1_0 x2_0 x3_0 x3_1
 asco_1b42984d8511
End
