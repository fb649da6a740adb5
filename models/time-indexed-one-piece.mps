* asco-model/1
* formulation: time-indexed
* objective: cost
* admit-at-least: null
* slot: 1.0
* preemptive: false
* max-model-size: 50000000
* instance: 2f5209cc992a
* model: 9c7224cc05a2
*
* Objective = cost.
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
 E r6
 E r7
 E r8
 E r9
 E r10
 E r11
 E r12
 E r13
 E r14
 E r15
 E r16
 E r17
 L r18
 L r19
 L r20
 L r21
 L r22
 L r23
 L r24
 L r25
 L r26
 L r27
 L r28
 L r29
 L r30
 L r31
 L r32
 L r33
 L r34
 L r35
 L r36
 L r37
 L r38
 L r39
 E r40
 E r41
 E r42
 E r43
 E r44
 E r45
 G admit
 E stamp
COLUMNS
 MARKER 'MARKER' 'INTORG'
 x0_0 cost 12
 x0_0 r0 1
 x0_0 r9 -1
 x0_0 admit 1
 x0_1 cost 3
 x0_1 r0 1
 x0_1 r3 -1
 x0_1 r10 -1
 x0_1 admit 1
 x0_2 cost 7
 x0_2 r0 1
 x0_2 r4 -1
 x0_2 r11 -1
 x0_2 admit 1
 x1_0 cost 18
 x1_0 r1 1
 x1_0 r12 -1
 x1_0 admit 1
 x1_1 cost 5
 x1_1 r1 1
 x1_1 r5 -1
 x1_1 r13 -1
 x1_1 admit 1
 x1_2 cost 11
 x1_2 r1 1
 x1_2 r6 -1
 x1_2 r14 -1
 x1_2 admit 1
 x2_0 cost 6
 x2_0 r2 1
 x2_0 r15 -1
 x2_0 admit 1
 x2_1 cost 2
 x2_1 r2 1
 x2_1 r7 -1
 x2_1 r16 -1
 x2_1 admit 1
 x2_2 cost 4
 x2_2 r2 1
 x2_2 r8 -1
 x2_2 r17 -1
 x2_2 admit 1
 u0_1_0 r3 1
 u0_1_0 r31 1
 u0_1_0 r34 1
 u0_1_0 r40 -1
 u0_1_1 r3 1
 u0_1_1 r32 1
 u0_1_1 r35 1
 u0_2_0 r4 1
 u0_2_0 r31 1
 u0_2_0 r37 1
 u0_2_0 r41 -1
 u0_2_1 r4 1
 u0_2_1 r32 1
 u0_2_1 r38 1
 u1_1_0 r5 1
 u1_1_0 r31 1
 u1_1_0 r32 1
 u1_1_0 r34 1
 u1_1_0 r35 1
 u1_2_0 r6 1
 u1_2_0 r31 1
 u1_2_0 r32 1
 u1_2_0 r37 1
 u1_2_0 r38 1
 u2_1_0 r7 1
 u2_1_0 r31 1
 u2_1_0 r34 1
 u2_1_0 r42 -1
 u2_1_1 r7 1
 u2_1_1 r32 1
 u2_1_1 r35 1
 u2_1_1 r43 -1
 u2_1_2 r7 1
 u2_1_2 r33 1
 u2_1_2 r36 1
 u2_2_0 r8 1
 u2_2_0 r31 1
 u2_2_0 r37 1
 u2_2_0 r44 -1
 u2_2_1 r8 1
 u2_2_1 r32 1
 u2_2_1 r38 1
 u2_2_1 r45 -1
 u2_2_2 r8 1
 u2_2_2 r33 1
 u2_2_2 r39 1
 v0_0_0 r9 1
 v0_0_0 r18 1
 v0_0_0 r19 1
 v0_0_1 r9 1
 v0_0_1 r19 1
 v0_0_1 r20 1
 v0_0_2 r9 1
 v0_0_2 r20 1
 v0_0_2 r21 1
 v0_1_1 r10 1
 v0_1_1 r23 1
 v0_1_1 r24 1
 v0_1_1 r40 1
 v0_1_2 r10 1
 v0_1_2 r24 1
 v0_1_2 r25 1
 v0_2_1 r11 1
 v0_2_1 r27 1
 v0_2_1 r28 1
 v0_2_1 r41 1
 v0_2_2 r11 1
 v0_2_2 r28 1
 v0_2_2 r29 1
 v1_0_0 r12 1
 v1_0_0 r18 1
 v1_0_0 r19 1
 v1_0_0 r20 1
 v1_0_1 r12 1
 v1_0_1 r19 1
 v1_0_1 r20 1
 v1_0_1 r21 1
 v1_0_2 r12 1
 v1_0_2 r20 1
 v1_0_2 r21 1
 v1_0_2 r22 1
 v1_1_2 r13 1
 v1_1_2 r24 1
 v1_1_2 r25 1
 v1_1_2 r26 1
 v1_2_2 r14 1
 v1_2_2 r28 1
 v1_2_2 r29 1
 v1_2_2 r30 1
 v2_0_0 r15 1
 v2_0_0 r18 1
 v2_0_1 r15 1
 v2_0_1 r19 1
 v2_0_2 r15 1
 v2_0_2 r20 1
 v2_0_3 r15 1
 v2_0_3 r21 1
 v2_1_1 r16 1
 v2_1_1 r23 1
 v2_1_1 r42 1
 v2_1_2 r16 1
 v2_1_2 r24 1
 v2_1_2 r43 1
 v2_1_3 r16 1
 v2_1_3 r25 1
 v2_2_1 r17 1
 v2_2_1 r27 1
 v2_2_1 r44 1
 v2_2_2 r17 1
 v2_2_2 r28 1
 v2_2_2 r45 1
 v2_2_3 r17 1
 v2_2_3 r29 1
 w0_1_1 r40 1
 w0_2_1 r41 1
 w2_1_1 r42 1
 w2_1_1 r43 -1
 w2_1_2 r43 1
 w2_2_1 r44 1
 w2_2_1 r45 -1
 w2_2_2 r45 1
 asco_9c7224cc05a2 stamp 1
 MARKER 'MARKER' 'INTEND'
RHS
 rhs r0 1
 rhs r1 1
 rhs r2 1
 rhs r18 1
 rhs r19 1
 rhs r20 1
 rhs r21 1
 rhs r22 1
 rhs r23 1
 rhs r24 1
 rhs r25 1
 rhs r26 1
 rhs r27 1
 rhs r28 1
 rhs r29 1
 rhs r30 1
 rhs r31 1
 rhs r32 1
 rhs r33 1
 rhs r34 1
 rhs r35 1
 rhs r36 1
 rhs r37 1
 rhs r38 1
 rhs r39 1
 rhs admit 3
 rhs stamp 1
BOUNDS
 UP bound x0_0 1
 UP bound x0_1 1
 UP bound x0_2 1
 UP bound x1_0 1
 UP bound x1_1 1
 UP bound x1_2 1
 UP bound x2_0 1
 UP bound x2_1 1
 UP bound x2_2 1
 UP bound u0_1_0 1
 UP bound u0_1_1 1
 UP bound u0_2_0 1
 UP bound u0_2_1 1
 UP bound u1_1_0 1
 UP bound u1_2_0 1
 UP bound u2_1_0 1
 UP bound u2_1_1 1
 UP bound u2_1_2 1
 UP bound u2_2_0 1
 UP bound u2_2_1 1
 UP bound u2_2_2 1
 UP bound v0_0_0 1
 UP bound v0_0_1 1
 UP bound v0_0_2 1
 UP bound v0_1_1 1
 UP bound v0_1_2 1
 UP bound v0_2_1 1
 UP bound v0_2_2 1
 UP bound v1_0_0 1
 UP bound v1_0_1 1
 UP bound v1_0_2 1
 UP bound v1_1_2 1
 UP bound v1_2_2 1
 UP bound v2_0_0 1
 UP bound v2_0_1 1
 UP bound v2_0_2 1
 UP bound v2_0_3 1
 UP bound v2_1_1 1
 UP bound v2_1_2 1
 UP bound v2_1_3 1
 UP bound v2_2_1 1
 UP bound v2_2_2 1
 UP bound v2_2_3 1
 UP bound w0_1_1 1
 UP bound w0_2_1 1
 UP bound w2_1_1 1
 UP bound w2_1_2 1
 UP bound w2_2_1 1
 UP bound w2_2_2 1
 UP bound asco_9c7224cc05a2 1
ENDATA
