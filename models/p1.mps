* asco-model/1
* formulation: p1
* objective: cost
* admit-at-least: null
* slot: 1.0
* preemptive: true
* max-model-size: 50000000
* instance: 2f5209cc992a
* model: 6fce1043fc2c
*
* Not a bound: the paper's P1 may accept sites that have no schedule, and
* refuse sites that have one.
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
 x0_1 r4 3
 x0_1 r5 3
 x0_1 admit 1
 x0_2 cost 7
 x0_2 r0 1
 x0_2 r6 3
 x0_2 r7 3
 x0_2 admit 1
 x1_0 cost 18
 x1_0 r1 1
 x1_0 r3 3
 x1_0 admit 1
 x1_1 cost 5
 x1_1 r1 1
 x1_1 r5 5
 x1_1 admit 1
 x1_2 cost 11
 x1_2 r1 1
 x1_2 r7 5
 x1_2 admit 1
 x2_0 cost 6
 x2_0 r2 1
 x2_0 r3 1
 x2_0 admit 1
 x2_1 cost 2
 x2_1 r2 1
 x2_1 r4 2
 x2_1 r5 2
 x2_1 admit 1
 x2_2 cost 4
 x2_2 r2 1
 x2_2 r6 2
 x2_2 r7 2
 x2_2 admit 1
 asco_6fce1043fc2c stamp 1
 MARKER 'MARKER' 'INTEND'
RHS
 rhs r0 1
 rhs r1 1
 rhs r2 1
 rhs r3 5
 rhs r4 4
 rhs r5 5
 rhs r6 4
 rhs r7 5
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
 UP bound asco_6fce1043fc2c 1
ENDATA
