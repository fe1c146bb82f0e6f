(* Pumps a batch of raw material into its tank whenever there is room for one. *)
FUNCTION_BLOCK Delivery
  VAR_INPUT level : REAL; END_VAR
  VAR_IN_OUT store : Tank; END_VAR
  VAR_OUTPUT pump : BOOL; END_VAR

  INITIAL_STEP Waiting: Start(N); END_STEP
  TRANSITION FROM Waiting TO Pumping := pump; END_TRANSITION
  STEP Pumping: Stop(N); END_STEP
  TRANSITION FROM Pumping TO Waiting := NOT pump; END_TRANSITION

  (* A semaphore is tested and set in one action, so that no other chart can come in between. *)
  ACTION Start:
    IF NOT pump AND NOT store.busy AND store.batches < 2 THEN
      store.busy := TRUE;
      store.batches := store.batches + 1;
      pump := TRUE;
    END_IF;
  END_ACTION

  ACTION Stop:
    IF pump AND (store.batches = 1 AND level >= 1100.0 OR level >= 2100.0) THEN
      pump := FALSE;
      store.busy := FALSE;
    END_IF;
  END_ACTION
END_FUNCTION_BLOCK
