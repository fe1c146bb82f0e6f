(* Moves one batch between a tank and a reactor. It waits for its turn, then for the tank, and then for the level.

   The turn goes round: a semaphore that one production gives up is seen first by the next one in the scan. *)
FUNCTION_BLOCK Transfer
  VAR_INPUT
    go : BOOL;
    possible : BOOL;  (* The counter shows a batch to take, or room for one. *)
    change : INT;     (* What the batch does to the counter. *)
    arrived : BOOL;
  END_VAR
  VAR_IN_OUT store : Tank; END_VAR
  VAR_OUTPUT turn, valve, done : BOOL; END_VAR

  done := valve AND arrived;
  IF done THEN
    valve := FALSE;
    store.busy := FALSE;
    turn := FALSE;
    store.taken := FALSE;
  ELSIF turn THEN
    IF NOT valve AND NOT store.busy AND possible THEN
      store.busy := TRUE;
      store.batches := store.batches + change;
      valve := TRUE;
    END_IF;
  ELSIF go AND NOT store.taken THEN
    store.taken := TRUE;
    turn := TRUE;
  END_IF;
END_FUNCTION_BLOCK
