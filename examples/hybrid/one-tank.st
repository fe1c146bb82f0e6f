(* A pump that drains a tank. 20 is the least level, 10, and what one scan of the longest kind can drain. *)
PROGRAM Guarded
  VAR_INPUT
    on_button, off_button : BOOL;
    h1 : REAL;
  END_VAR
  VAR_OUTPUT
    pump : BOOL;
  END_VAR

  INITIAL_STEP off1: stop_pump(P1); END_STEP
  TRANSITION FROM off1 TO on1 := on_button AND h1 >= 20.0; END_TRANSITION
  STEP on1: start_pump(P1); END_STEP
  TRANSITION FROM on1 TO off1 := off_button OR h1 <= 20.0; END_TRANSITION

  ACTION start_pump: pump := TRUE; END_ACTION
  ACTION stop_pump: pump := FALSE; END_ACTION
END_PROGRAM

(* The same, but only the operator switches the pump off. *)
PROGRAM Unguarded
  VAR_INPUT
    on_button, off_button : BOOL;
    h1 : REAL;
  END_VAR
  VAR_OUTPUT
    pump : BOOL;
  END_VAR

  INITIAL_STEP off1: stop_pump(P1); END_STEP
  TRANSITION FROM off1 TO on1 := on_button AND h1 >= 20.0; END_TRANSITION
  STEP on1: start_pump(P1); END_STEP
  TRANSITION FROM on1 TO off1 := off_button; END_TRANSITION

  ACTION start_pump: pump := TRUE; END_ACTION
  ACTION stop_pump: pump := FALSE; END_ACTION
END_PROGRAM
