(* Makes one batch of a product in one reactor: a batch of colour, then one of white while the mixer runs, then the draining. *)
FUNCTION_BLOCK Production
  VAR_INPUT ordered : BOOL; level : REAL; END_VAR
  VAR_IN_OUT reactor : BOOL; colour, white, product : Tank; END_VAR
  VAR_OUTPUT colour_valve, white_valve, mixer, drain_valve : BOOL; END_VAR
  VAR has_reactor : BOOL; first, second, last : Transfer; END_VAR

  INITIAL_STEP Idle: END_STEP
  TRANSITION FROM Idle TO Claiming := ordered; END_TRANSITION
  STEP Claiming: Claim(N); END_STEP
  TRANSITION FROM Claiming TO Colouring := has_reactor; END_TRANSITION
  STEP Colouring: TakeColour(N); END_STEP
  TRANSITION FROM Colouring TO Whitening := first.done; END_TRANSITION
  STEP Whitening: TakeWhite(N); mixer(N); END_STEP
  TRANSITION FROM Whitening TO Draining := second.done; END_TRANSITION
  STEP Draining: Drain(N); END_STEP
  TRANSITION FROM Draining TO Leaving := last.done; END_TRANSITION
  STEP Leaving: Release(N); END_STEP
  TRANSITION FROM Leaving TO Idle := NOT has_reactor; END_TRANSITION

  ACTION Claim:
    IF NOT has_reactor AND NOT reactor THEN
      reactor := TRUE;
      has_reactor := TRUE;
    END_IF;
  END_ACTION

  (* CODESYS runs an action once more after its step is left. With `go`, that starts no second transfer. *)
  ACTION TakeColour:
    first(go := Colouring.X, possible := colour.batches > 0, change := -1, arrived := level >= 1020.0,
          store := colour, valve => colour_valve);
  END_ACTION

  ACTION TakeWhite:
    second(go := Whitening.X, possible := white.batches > 0, change := -1, arrived := level >= 2020.0,
           store := white, valve => white_valve);
  END_ACTION

  ACTION Drain:
    last(go := Draining.X, possible := product.batches < 3, change := 1, arrived := level <= 20.0,
         store := product, valve => drain_valve);
  END_ACTION

  ACTION Release:
    IF has_reactor THEN
      reactor := FALSE;
      has_reactor := FALSE;
    END_IF;
  END_ACTION
END_FUNCTION_BLOCK
