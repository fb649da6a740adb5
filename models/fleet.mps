* asco-model/2
* formulation: time-indexed
* objective: admit
* admit-at-least: null
* slot: 1.0
* preemptive: false
* carbon-price: 0.5
* minimise: cost
* max-model-size: 50000000
* instance: f01cbbcb7141
* model: 0f49abeba9fc
*
* Objective = cost - 33.3 * admitted.
* Cost = money + 0.5 * carbon.
* Each job counts by its weight.
* The factor puts admission first. Solve with a relative gap of 0: the
* admitted weight needs a gap below 9e-04, and the usual 1e-4 can leave the
* cost about 0.017 too high. Once that number K is known, --admit-at-least K
* gives a better-conditioned model for the cost.
* Column xJ_I is 1 when job J runs at site I, both counted from 0 in file
* order. In slot T, uJ_I_T starts to transfer, vJ_I_T starts to compute and
* wJ_I_T waits. Slot 0 starts at time 0.
NAME asco FREE
ROWS
 N cost
 L r0
 L r1
 L r2
 E r3
 E r4
 E r5
 L r6
 L r7
 L r8
 E stamp
COLUMNS
 MARKER 'MARKER' 'INTORG'
 x0_0 cost -93.9
 x0_0 r0 1
 x0_0 r3 -1
 x1_0 cost -29.3
 x1_0 r1 1
 x1_0 r4 -1
 x2_0 cost -31.3
 x2_0 r2 1
 x2_0 r5 -1
 v0_0_0 cost 18
 v0_0_0 r3 1
 v0_0_0 r6 3
 v0_0_0 r7 3
 v0_0_1 cost 9
 v0_0_1 r3 1
 v0_0_1 r7 3
 v0_0_1 r8 3
 v1_0_0 cost 12
 v1_0_0 r4 1
 v1_0_0 r6 2
 v1_0_0 r7 2
 v1_0_1 cost 6
 v1_0_1 r4 1
 v1_0_1 r7 2
 v1_0_1 r8 2
 v2_0_0 cost 10
 v2_0_0 r5 1
 v2_0_0 r6 2
 v2_0_1 cost 2
 v2_0_1 r5 1
 v2_0_1 r7 2
 v2_0_2 cost 4
 v2_0_2 r5 1
 v2_0_2 r8 2
 asco_0f49abeba9fc stamp 1
 MARKER 'MARKER' 'INTEND'
RHS
 rhs r0 1
 rhs r1 1
 rhs r2 1
 rhs r6 4
 rhs r7 4
 rhs r8 4
 rhs stamp 1
BOUNDS
 UP bound x0_0 1
 UP bound x1_0 1
 UP bound x2_0 1
 UP bound v0_0_0 1
 UP bound v0_0_1 1
 UP bound v1_0_0 1
 UP bound v1_0_1 1
 UP bound v2_0_0 1
 UP bound v2_0_1 1
 UP bound v2_0_2 1
 UP bound asco_0f49abeba9fc 1
ENDATA
