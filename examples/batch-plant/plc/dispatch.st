(* Hands a batch of product to a customer, unless it is the last one. *)
FUNCTION_BLOCK Dispatch
  VAR_INPUT wanted : BOOL; level : REAL; END_VAR
  VAR_IN_OUT store : Tank; END_VAR
  VAR_OUTPUT valve : BOOL; END_VAR

  INITIAL_STEP Waiting: Start(N); END_STEP
  TRANSITION FROM Waiting TO Draining := valve; END_TRANSITION
  STEP Draining: Stop(N); END_STEP
  TRANSITION FROM Draining TO Waiting := NOT valve; END_TRANSITION

  ACTION Start:
    IF wanted AND NOT valve AND NOT store.busy AND store.batches > 1 THEN
      store.busy := TRUE;
      store.batches := store.batches - 1;
      valve := TRUE;
    END_IF;
  END_ACTION

  ACTION Stop:
    IF valve AND (store.batches = 2 AND level <= 4100.0 OR level <= 2100.0) THEN
      valve := FALSE;
      store.busy := FALSE;
    END_IF;
  END_ACTION
END_FUNCTION_BLOCK
