(* Two tanks, each filled by one delivery and drawn from by three reactors. A tank has a semaphore and counts its batches. *)
FUNCTION_BLOCK Deliver
  VAR_IN_OUT free : BOOL; batches : INT; END_VAR
  VAR_INPUT order : BOOL; level : REAL; END_VAR
  VAR_OUTPUT pump : BOOL; END_VAR
  INITIAL_STEP Wait: END_STEP
  TRANSITION FROM Wait TO Fill := order AND free AND batches < 2; END_TRANSITION
  STEP Fill: Claim(P1); pump(N); Release(P0); END_STEP
  TRANSITION FROM Fill TO Wait := (batches = 0 AND level >= 11.0) OR (batches = 1 AND level >= 21.0); END_TRANSITION
  ACTION Claim: free := FALSE; END_ACTION
  ACTION Release: free := TRUE; batches := batches + 1; END_ACTION
END_FUNCTION_BLOCK

FUNCTION_BLOCK Draw
  VAR_IN_OUT free : BOOL; batches : INT; END_VAR
  VAR_INPUT order : BOOL; level : REAL; END_VAR
  VAR_OUTPUT valve : BOOL; END_VAR
  INITIAL_STEP Wait: END_STEP
  TRANSITION FROM Wait TO Drain := order AND free AND batches > 0; END_TRANSITION
  STEP Drain: Claim(P1); valve(N); Release(P0); END_STEP
  TRANSITION FROM Drain TO Wait := (batches = 2 AND level <= 11.0) OR (batches = 1 AND level <= 1.0); END_TRANSITION
  ACTION Claim: free := FALSE; END_ACTION
  ACTION Release: free := TRUE; batches := batches - 1; END_ACTION
END_FUNCTION_BLOCK

PROGRAM Main
  VAR_INPUT supply : ARRAY [1..2] OF BOOL; order : ARRAY [1..3] OF BOOL; level : ARRAY [1..2] OF REAL; END_VAR
  VAR_OUTPUT pump : ARRAY [1..2] OF BOOL; valve1, valve2 : ARRAY [1..3] OF BOOL; END_VAR
  VAR
    free : ARRAY [1..2] OF BOOL := [TRUE, TRUE];
    batches : ARRAY [1..2] OF INT;
    delivery : ARRAY [1..2] OF Deliver;
    first, second : ARRAY [1..3] OF Draw;
    i : INT;
  END_VAR
  FOR i := 1 TO 2 DO
    delivery[i](order := supply[i], level := level[i], free := free[i], batches := batches[i]);
    pump[i] := delivery[i].pump;
  END_FOR;
  (* A reactor draws from one tank at a time. *)
  FOR i := 1 TO 3 DO
    first[i](order := order[i] AND NOT second[i].valve, level := level[1], free := free[1], batches := batches[1]);
    second[i](order := order[i] AND NOT first[i].valve, level := level[2], free := free[2], batches := batches[2]);
    valve1[i] := first[i].valve;
    valve2[i] := second[i].valve;
  END_FOR;
END_PROGRAM
