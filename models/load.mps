* asco-model/1
* formulation: load
* objective: cost
* admit-at-least: null
* slot: 1.0
* preemptive: true
* max-model-size: 50000000
* instance: 2f5209cc992a
* model: 2d73d1885c7c
*
* A bound only: this relaxation chooses sites, and its choice may have no
* schedule. No schedule beats its optimum.
* Objective = cost.
* Column xJ_I is 1 when job J runs at site I, both counted from 0 in file
* order.
NAME asco FREE
ROWS
 N cost
 L r0
 L r1
 L r2
 L r3
 L r4
 L r5
 L r6
 L r7
 L r8
 L r9
 L r10
 L r11
 G admit
 E stamp
COLUMNS
 MARKER 'MARKER' 'INTORG'
 x0_0 cost 12
 x0_0 r0 1
 x0_0 r3 2
 x0_0 admit 1
 x0_1 cost 3
 x0_1 r0 1
 x0_1 r4 2
 x0_1 r6 1
 x0_1 r7 1
 x0_1 r8 1
 x0_1 r9 1
 x0_1 admit 1
 x0_2 cost 7
 x0_2 r0 1
 x0_2 r5 2
 x0_2 r6 1
 x0_2 r7 1
 x0_2 r10 1
 x0_2 r11 1
 x0_2 admit 1
 x1_0 cost 18
 x1_0 r1 1
 x1_0 r3 3
 x1_0 admit 1
 x1_1 cost 5
 x1_1 r1 1
 x1_1 r4 3
 x1_1 r6 2
 x1_1 r7 2
 x1_1 r8 2
 x1_1 r9 2
 x1_1 admit 1
 x1_2 cost 11
 x1_2 r1 1
 x1_2 r5 3
 x1_2 r6 2
 x1_2 r7 2
 x1_2 r10 2
 x1_2 r11 2
 x1_2 admit 1
 x2_0 cost 6
 x2_0 r2 1
 x2_0 r3 1
 x2_0 admit 1
 x2_1 cost 2
 x2_1 r2 1
 x2_1 r4 1
 x2_1 r7 1
 x2_1 r9 1
 x2_1 admit 1
 x2_2 cost 4
 x2_2 r2 1
 x2_2 r5 1
 x2_2 r7 1
 x2_2 r11 1
 x2_2 admit 1
 asco_2d73d1885c7c stamp 1
 MARKER 'MARKER' 'INTEND'
RHS
 rhs r0 1
 rhs r1 1
 rhs r2 1
 rhs r3 5
 rhs r4 4
 rhs r5 4
 rhs r6 2
 rhs r7 3
 rhs r8 2
 rhs r9 3
 rhs r10 2
 rhs r11 3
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
 UP bound asco_2d73d1885c7c 1
ENDATA
