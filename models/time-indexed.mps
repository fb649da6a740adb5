* asco-model/1
* formulation: time-indexed
* objective: cost
* admit-at-least: null
* slot: 1.0
* preemptive: true
* max-model-size: 50000000
* instance: 2f5209cc992a
* model: c0986df30ed1
*
* Objective = cost.
* Column xJ_I is 1 when job J runs at site I, both counted from 0 in file
* order. In slot T, yJ_I_T transfers, zJ_I_T computes and hJ_I_T has its data.
* Slot 0 starts at time 0.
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
 L r40
 L r41
 L r42
 L r43
 L r44
 L r45
 L r46
 L r47
 L r48
 L r49
 L r50
 L r51
 L r52
 L r53
 L r54
 L r55
 L r56
 L r57
 L r58
 L r59
 L r60
 L r61
 L r62
 L r63
 L r64
 L r65
 L r66
 L r67
 L r68
 L r69
 L r70
 L r71
 L r72
 L r73
 L r74
 L r75
 L r76
 L r77
 L r78
 L r79
 L r80
 L r81
 L r82
 L r83
 L r84
 L r85
 L r86
 G admit
 E stamp
COLUMNS
 MARKER 'MARKER' 'INTORG'
 x0_0 cost 12
 x0_0 r0 1
 x0_0 r9 -2
 x0_0 r54 -1
 x0_0 r55 -1
 x0_0 r56 -1
 x0_0 r57 -1
 x0_0 admit 1
 x0_1 cost 3
 x0_1 r0 1
 x0_1 r3 -1
 x0_1 r10 -2
 x0_1 r40 -1
 x0_1 r41 -1
 x0_1 r59 -1
 x0_1 r60 -1
 x0_1 r81 -1
 x0_1 admit 1
 x0_2 cost 7
 x0_2 r0 1
 x0_2 r4 -1
 x0_2 r11 -2
 x0_2 r42 -1
 x0_2 r43 -1
 x0_2 r62 -1
 x0_2 r63 -1
 x0_2 r82 -1
 x0_2 admit 1
 x1_0 cost 18
 x1_0 r1 1
 x1_0 r12 -3
 x1_0 r64 -1
 x1_0 r65 -1
 x1_0 r66 -1
 x1_0 r67 -1
 x1_0 r68 -1
 x1_0 admit 1
 x1_1 cost 5
 x1_1 r1 1
 x1_1 r5 -2
 x1_1 r13 -3
 x1_1 r44 -1
 x1_1 r45 -1
 x1_1 r69 -1
 x1_1 r70 -1
 x1_1 r71 -1
 x1_1 admit 1
 x1_2 cost 11
 x1_2 r1 1
 x1_2 r6 -2
 x1_2 r14 -3
 x1_2 r46 -1
 x1_2 r47 -1
 x1_2 r72 -1
 x1_2 r73 -1
 x1_2 r74 -1
 x1_2 admit 1
 x2_0 cost 6
 x2_0 r2 1
 x2_0 r15 -1
 x2_0 admit 1
 x2_1 cost 2
 x2_1 r2 1
 x2_1 r7 -1
 x2_1 r16 -1
 x2_1 r48 -1
 x2_1 r49 -1
 x2_1 r50 -1
 x2_1 r77 -1
 x2_1 r84 -1
 x2_1 admit 1
 x2_2 cost 4
 x2_2 r2 1
 x2_2 r8 -1
 x2_2 r17 -1
 x2_2 r51 -1
 x2_2 r52 -1
 x2_2 r53 -1
 x2_2 r80 -1
 x2_2 r86 -1
 x2_2 admit 1
 y0_1_0 r3 1
 y0_1_0 r31 1
 y0_1_0 r34 1
 y0_1_0 r40 1
 y0_1_1 r3 1
 y0_1_1 r32 1
 y0_1_1 r35 1
 y0_1_1 r41 1
 y0_2_0 r4 1
 y0_2_0 r31 1
 y0_2_0 r37 1
 y0_2_0 r42 1
 y0_2_1 r4 1
 y0_2_1 r32 1
 y0_2_1 r38 1
 y0_2_1 r43 1
 y1_1_0 r5 1
 y1_1_0 r31 1
 y1_1_0 r34 1
 y1_1_0 r44 1
 y1_1_1 r5 1
 y1_1_1 r32 1
 y1_1_1 r35 1
 y1_1_1 r45 1
 y1_2_0 r6 1
 y1_2_0 r31 1
 y1_2_0 r37 1
 y1_2_0 r46 1
 y1_2_1 r6 1
 y1_2_1 r32 1
 y1_2_1 r38 1
 y1_2_1 r47 1
 y2_1_0 r7 1
 y2_1_0 r31 1
 y2_1_0 r34 1
 y2_1_0 r48 1
 y2_1_1 r7 1
 y2_1_1 r32 1
 y2_1_1 r35 1
 y2_1_1 r49 1
 y2_1_2 r7 1
 y2_1_2 r33 1
 y2_1_2 r36 1
 y2_1_2 r50 1
 y2_2_0 r8 1
 y2_2_0 r31 1
 y2_2_0 r37 1
 y2_2_0 r51 1
 y2_2_1 r8 1
 y2_2_1 r32 1
 y2_2_1 r38 1
 y2_2_1 r52 1
 y2_2_2 r8 1
 y2_2_2 r33 1
 y2_2_2 r39 1
 y2_2_2 r53 1
 z0_0_0 r9 1
 z0_0_0 r18 1
 z0_0_0 r54 1
 z0_0_1 r9 1
 z0_0_1 r19 1
 z0_0_1 r55 1
 z0_0_2 r9 1
 z0_0_2 r20 1
 z0_0_2 r56 1
 z0_0_3 r9 1
 z0_0_3 r21 1
 z0_0_3 r57 1
 z0_1_1 r10 1
 z0_1_1 r23 1
 z0_1_1 r58 1
 z0_1_2 r10 1
 z0_1_2 r24 1
 z0_1_2 r59 1
 z0_1_3 r10 1
 z0_1_3 r25 1
 z0_1_3 r60 1
 z0_2_1 r11 1
 z0_2_1 r27 1
 z0_2_1 r61 1
 z0_2_2 r11 1
 z0_2_2 r28 1
 z0_2_2 r62 1
 z0_2_3 r11 1
 z0_2_3 r29 1
 z0_2_3 r63 1
 z1_0_0 r12 1
 z1_0_0 r18 1
 z1_0_0 r64 1
 z1_0_1 r12 1
 z1_0_1 r19 1
 z1_0_1 r65 1
 z1_0_2 r12 1
 z1_0_2 r20 1
 z1_0_2 r66 1
 z1_0_3 r12 1
 z1_0_3 r21 1
 z1_0_3 r67 1
 z1_0_4 r12 1
 z1_0_4 r22 1
 z1_0_4 r68 1
 z1_1_2 r13 1
 z1_1_2 r24 1
 z1_1_2 r69 1
 z1_1_3 r13 1
 z1_1_3 r25 1
 z1_1_3 r70 1
 z1_1_4 r13 1
 z1_1_4 r26 1
 z1_1_4 r71 1
 z1_2_2 r14 1
 z1_2_2 r28 1
 z1_2_2 r72 1
 z1_2_3 r14 1
 z1_2_3 r29 1
 z1_2_3 r73 1
 z1_2_4 r14 1
 z1_2_4 r30 1
 z1_2_4 r74 1
 z2_0_0 r15 1
 z2_0_0 r18 1
 z2_0_1 r15 1
 z2_0_1 r19 1
 z2_0_2 r15 1
 z2_0_2 r20 1
 z2_0_3 r15 1
 z2_0_3 r21 1
 z2_1_1 r16 1
 z2_1_1 r23 1
 z2_1_1 r75 1
 z2_1_2 r16 1
 z2_1_2 r24 1
 z2_1_2 r76 1
 z2_1_3 r16 1
 z2_1_3 r25 1
 z2_1_3 r77 1
 z2_2_1 r17 1
 z2_2_1 r27 1
 z2_2_1 r78 1
 z2_2_2 r17 1
 z2_2_2 r28 1
 z2_2_2 r79 1
 z2_2_3 r17 1
 z2_2_3 r29 1
 z2_2_3 r80 1
 h0_1_1 r41 1
 h0_1_1 r58 -1
 h0_1_1 r81 1
 h0_2_1 r43 1
 h0_2_1 r61 -1
 h0_2_1 r82 1
 h2_1_1 r49 1
 h2_1_1 r75 -1
 h2_1_1 r83 1
 h2_1_2 r50 1
 h2_1_2 r76 -1
 h2_1_2 r83 -1
 h2_1_2 r84 1
 h2_2_1 r52 1
 h2_2_1 r78 -1
 h2_2_1 r85 1
 h2_2_2 r53 1
 h2_2_2 r79 -1
 h2_2_2 r85 -1
 h2_2_2 r86 1
 asco_c0986df30ed1 stamp 1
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
 UP bound y0_1_0 1
 UP bound y0_1_1 1
 UP bound y0_2_0 1
 UP bound y0_2_1 1
 UP bound y1_1_0 1
 UP bound y1_1_1 1
 UP bound y1_2_0 1
 UP bound y1_2_1 1
 UP bound y2_1_0 1
 UP bound y2_1_1 1
 UP bound y2_1_2 1
 UP bound y2_2_0 1
 UP bound y2_2_1 1
 UP bound y2_2_2 1
 UP bound z0_0_0 1
 UP bound z0_0_1 1
 UP bound z0_0_2 1
 UP bound z0_0_3 1
 UP bound z0_1_1 1
 UP bound z0_1_2 1
 UP bound z0_1_3 1
 UP bound z0_2_1 1
 UP bound z0_2_2 1
 UP bound z0_2_3 1
 UP bound z1_0_0 1
 UP bound z1_0_1 1
 UP bound z1_0_2 1
 UP bound z1_0_3 1
 UP bound z1_0_4 1
 UP bound z1_1_2 1
 UP bound z1_1_3 1
 UP bound z1_1_4 1
 UP bound z1_2_2 1
 UP bound z1_2_3 1
 UP bound z1_2_4 1
 UP bound z2_0_0 1
 UP bound z2_0_1 1
 UP bound z2_0_2 1
 UP bound z2_0_3 1
 UP bound z2_1_1 1
 UP bound z2_1_2 1
 UP bound z2_1_3 1
 UP bound z2_2_1 1
 UP bound z2_2_2 1
 UP bound z2_2_3 1
 UP bound h0_1_1 1
 UP bound h0_2_1 1
 UP bound h2_1_1 1
 UP bound h2_1_2 1
 UP bound h2_2_1 1
 UP bound h2_2_2 1
 UP bound asco_c0986df30ed1 1
ENDATA
