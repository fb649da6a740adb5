* asco-model/1
* formulation: time-indexed
* objective: cost
* admit-at-least: 2
* slot: 1.0
* preemptive: false
* max-model-size: 50000000
* instance: 97e61a9972e9
* model: 6012ae931c23
*
* Jobs that fit nowhere have no columns: 1 of 5.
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
 L r3
 E r4
 E r5
 E r6
 E r7
 E r8
 E r9
 E r10
 E r11
 E r12
 L r13
 L r14
 L r15
 L r16
 L r17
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
 E r30
 E r31
 E r32
 E r33
 E r34
 G admit
 E stamp
COLUMNS
 MARKER 'MARKER' 'INTORG'
 x0_0 cost -1.8
 x0_0 r0 1
 x0_0 r4 -1
 x0_0 r7 -1
 x0_0 admit 1
 x0_1 cost 28
 x0_1 r0 1
 x0_1 r8 -1
 x0_1 admit 1
 x1_0 cost -3.4
 x1_0 r1 1
 x1_0 r5 -1
 x1_0 r9 -1
 x1_0 admit 1
 x2_0 cost -1
 x2_0 r2 1
 x2_0 r10 -1
 x2_0 admit 1
 x3_0 cost 3.00000001
 x3_0 r3 1
 x3_0 r6 -1
 x3_0 r11 -1
 x3_0 admit 1
 x3_1 cost 7e-07
 x3_1 r3 1
 x3_1 r12 -1
 x3_1 admit 1
 u0_0_0 r4 1
 u0_0_0 r22 1
 u0_0_0 r26 1
 u0_0_0 r30 -1
 u0_0_1 r4 1
 u0_0_1 r23 1
 u0_0_1 r27 1
 u0_0_1 r31 -1
 u0_0_2 r4 1
 u0_0_2 r24 1
 u0_0_2 r28 1
 u1_0_0 r5 1
 u1_0_0 r22 1
 u1_0_0 r26 1
 u3_0_0 r6 1
 u3_0_0 r22 1
 u3_0_0 r26 1
 u3_0_0 r32 -1
 u3_0_1 r6 1
 u3_0_1 r23 1
 u3_0_1 r27 1
 u3_0_1 r33 -1
 u3_0_2 r6 1
 u3_0_2 r24 1
 u3_0_2 r28 1
 u3_0_2 r34 -1
 u3_0_3 r6 1
 u3_0_3 r25 1
 u3_0_3 r29 1
 v0_0_1 r7 1
 v0_0_1 r13 1
 v0_0_1 r14 1
 v0_0_1 r30 1
 v0_0_2 r7 1
 v0_0_2 r14 1
 v0_0_2 r15 1
 v0_0_2 r31 1
 v0_0_3 r7 1
 v0_0_3 r15 1
 v0_0_3 r16 1
 v0_1_0 r8 1
 v0_1_0 r17 1
 v0_1_0 r18 1
 v0_1_0 r19 1
 v0_1_0 r20 1
 v0_1_1 r8 1
 v0_1_1 r18 1
 v0_1_1 r19 1
 v0_1_1 r20 1
 v0_1_1 r21 1
 v1_0_1 r9 1
 v1_0_1 r13 1
 v1_0_1 r14 1
 v1_0_1 r15 1
 v2_0_1 r10 1
 v2_0_1 r13 1
 v2_0_2 r10 1
 v2_0_2 r14 1
 v3_0_1 r11 1
 v3_0_1 r13 1
 v3_0_1 r32 1
 v3_0_2 r11 1
 v3_0_2 r14 1
 v3_0_2 r33 1
 v3_0_3 r11 1
 v3_0_3 r15 1
 v3_0_3 r34 1
 v3_0_4 r11 1
 v3_0_4 r16 1
 v3_1_0 r12 1
 v3_1_0 r17 1
 v3_1_1 r12 1
 v3_1_1 r18 1
 v3_1_2 r12 1
 v3_1_2 r19 1
 v3_1_3 r12 1
 v3_1_3 r20 1
 v3_1_4 r12 1
 v3_1_4 r21 1
 w0_0_1 r30 1
 w0_0_1 r31 -1
 w0_0_2 r31 1
 w3_0_1 r32 1
 w3_0_1 r33 -1
 w3_0_2 r33 1
 w3_0_2 r34 -1
 w3_0_3 r34 1
 asco_6012ae931c23 stamp 1
 MARKER 'MARKER' 'INTEND'
RHS
 rhs r0 1
 rhs r1 1
 rhs r2 1
 rhs r3 1
 rhs r13 1
 rhs r14 1
 rhs r15 1
 rhs r16 1
 rhs r17 1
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
 rhs admit 2
 rhs stamp 1
BOUNDS
 UP bound x0_0 1
 UP bound x0_1 1
 UP bound x1_0 1
 UP bound x2_0 1
 UP bound x3_0 1
 UP bound x3_1 1
 UP bound u0_0_0 1
 UP bound u0_0_1 1
 UP bound u0_0_2 1
 UP bound u1_0_0 1
 UP bound u3_0_0 1
 UP bound u3_0_1 1
 UP bound u3_0_2 1
 UP bound u3_0_3 1
 UP bound v0_0_1 1
 UP bound v0_0_2 1
 UP bound v0_0_3 1
 UP bound v0_1_0 1
 UP bound v0_1_1 1
 UP bound v1_0_1 1
 UP bound v2_0_1 1
 UP bound v2_0_2 1
 UP bound v3_0_1 1
 UP bound v3_0_2 1
 UP bound v3_0_3 1
 UP bound v3_0_4 1
 UP bound v3_1_0 1
 UP bound v3_1_1 1
 UP bound v3_1_2 1
 UP bound v3_1_3 1
 UP bound v3_1_4 1
 UP bound w0_0_1 1
 UP bound w0_0_2 1
 UP bound w3_0_1 1
 UP bound w3_0_2 1
 UP bound w3_0_3 1
 UP bound asco_6012ae931c23 1
ENDATA
