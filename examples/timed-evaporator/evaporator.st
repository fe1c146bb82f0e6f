(* Fills the evaporator T1 through V1, boils it down, and drains it through V2 into T2, which P1 empties after three
   batches. V4 lets the coolant in. After a fault, T1 is dumped through V3. *)
PROGRAM Control
  VAR_INPUT
    start, t1_full, t1_empty, t2_empty, concentrated, heater_fault, cooling_fault : BOOL;
  END_VAR
  VAR_OUTPUT
    V1, V2, V3, V4, H1, P1 : BOOL;
  END_VAR
  VAR
    count : USINT;
  END_VAR

  INITIAL_STEP Idle: Clear(N); END_STEP
  TRANSITION FROM Idle TO (Fill, Watch) := start; END_TRANSITION

  (* Normal operation. *)
  STEP Fill: V1(N); END_STEP
  STEP Evaporate: H1(N); V4(N); END_STEP
  STEP Transfer: V2(N); Tally(P); END_STEP
  STEP Pump: P1(N); END_STEP
  STEP Interrupted: END_STEP
  STEP Finished: END_STEP
  TRANSITION FROM Fill TO Evaporate := t1_full; END_TRANSITION
  TRANSITION FROM Evaporate TO Interrupted := Dump.X; END_TRANSITION
  TRANSITION FROM Evaporate TO Transfer := concentrated; END_TRANSITION
  TRANSITION FROM Transfer TO Fill := t1_empty AND count < 3; END_TRANSITION
  TRANSITION FROM Transfer TO Pump := t1_empty AND count >= 3; END_TRANSITION
  TRANSITION FROM Pump TO Finished := t2_empty; END_TRANSITION
  TRANSITION FROM Interrupted TO Fill := Watch.X; END_TRANSITION

  (* The faults. Without cooling, heating may go on for a short time, in case the batch is nearly done. *)
  STEP Watch: END_STEP
  STEP NoCooling: END_STEP
  STEP Dump: H1(R); V3(N); END_STEP
  STEP Repair: END_STEP
  TRANSITION FROM Watch TO Dump := Evaporate.X AND NOT concentrated AND heater_fault; END_TRANSITION
  TRANSITION FROM Watch TO NoCooling := Evaporate.X AND NOT concentrated AND cooling_fault; END_TRANSITION
  TRANSITION FROM NoCooling TO Watch := NOT Evaporate.X OR concentrated; END_TRANSITION
  TRANSITION FROM NoCooling TO Dump := heater_fault OR NoCooling.T >= T#100s; END_TRANSITION
  TRANSITION FROM Dump TO Repair := t1_empty; END_TRANSITION
  TRANSITION FROM Repair TO Watch := NOT heater_fault AND NOT cooling_fault; END_TRANSITION

  TRANSITION FROM (Finished, Watch) TO Idle := TRUE; END_TRANSITION

  ACTION Clear: count := 0; END_ACTION
  ACTION Tally: count := count + 1; END_ACTION
END_PROGRAM
