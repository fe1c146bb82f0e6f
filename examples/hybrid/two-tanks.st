(* Two tanks, and two pumps that move water from each to the other. *)
PROGRAM TwoTanks
  VAR_INPUT
    on_button1, off_button1, on_button2, off_button2 : BOOL;
    h1, h2 : REAL;
  END_VAR
  VAR_OUTPUT
    pump1, pump2 : BOOL;
  END_VAR

  INITIAL_STEP off1: stop1(P1); END_STEP
  TRANSITION FROM off1 TO on1 := on_button1 AND h1 > 10.0 AND NOT (h2 > 40.0); END_TRANSITION
  STEP on1: start1(P1); END_STEP
  TRANSITION FROM on1 TO off1 := off_button1 OR NOT (h1 > 10.0) OR h2 > 40.0; END_TRANSITION
  ACTION start1: pump1 := TRUE; END_ACTION
  ACTION stop1: pump1 := FALSE; END_ACTION

  INITIAL_STEP off2: stop2(P1); END_STEP
  TRANSITION FROM off2 TO on2 := on_button2 AND h2 > 10.0 AND NOT (h1 > 40.0); END_TRANSITION
  STEP on2: start2(P1); END_STEP
  TRANSITION FROM on2 TO off2 := off_button2 OR NOT (h2 > 10.0) OR h1 > 40.0; END_TRANSITION
  ACTION start2: pump2 := TRUE; END_ACTION
  ACTION stop2: pump2 := FALSE; END_ACTION
END_PROGRAM
