<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header
   problemName="load.mps"
   solutionName="incumbent"
   solutionIndex="-1"
   objectiveValue="19"
   solutionTypeValue="3"
   solutionTypeString="primal"
   solutionStatusValue="101"
   solutionStatusString="integer optimal solution"
   solutionMethodString="mip"
   primalFeasible="1"
   dualFeasible="1"
   MIPNodes="0"
   MIPIterations="0"
   writeLevel="1"/>
 <quality
   epInt="1.0000000000000001e-05"
   epRHS="9.9999999999999995e-07"
   maxIntInfeas="0"
   maxPrimalInfeas="0"
   maxX="1"
   maxSlack="4"/>
 <linearConstraints>
  <constraint name="r0" index="0" slack="0"/>
  <constraint name="r1" index="1" slack="0"/>
  <constraint name="r2" index="2" slack="0"/>
  <constraint name="r3" index="3" slack="3"/>
  <constraint name="r4" index="4" slack="0"/>
  <constraint name="r5" index="5" slack="4"/>
  <constraint name="r6" index="6" slack="0"/>
  <constraint name="r7" index="7" slack="0"/>
  <constraint name="r8" index="8" slack="0"/>
  <constraint name="r9" index="9" slack="0"/>
  <constraint name="r10" index="10" slack="2"/>
  <constraint name="r11" index="11" slack="3"/>
  <constraint name="admit" index="12" slack="0"/>
  <constraint name="stamp" index="13" slack="0"/>
 </linearConstraints>
 <variables>
  <variable name="x0_0" index="0" value="1"/>
  <variable name="x0_1" index="1" value="0"/>
  <variable name="x0_2" index="2" value="0"/>
  <variable name="x1_0" index="3" value="-0"/>
  <variable name="x1_1" index="4" value="1"/>
  <variable name="x1_2" index="5" value="0"/>
  <variable name="x2_0" index="6" value="0"/>
  <variable name="x2_1" index="7" value="1"/>
  <variable name="x2_2" index="8" value="0"/>
  <variable name="asco_2d73d1885c7c" index="9" value="1"/>
 </variables>
</CPLEXSolution>
