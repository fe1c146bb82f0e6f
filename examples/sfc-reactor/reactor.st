(* Two buffer tanks and a reactor. T1 is filled through V1 and emptied into the reactor through V3;
   T2 is filled through V2 and emptied through V4; the product leaves through V5. *)
PROGRAM Reactor
  VAR_INPUT
    start, stop : BOOL;
    full1, empty1, full2, empty2, empty3 : BOOL;
  END_VAR
  VAR_OUTPUT
    V1, V2, V3, V4, V5, stirrer : BOOL;
  END_VAR

  INITIAL_STEP Idle: END_STEP
  TRANSITION FROM Idle TO (Wait1, Wait2, Produce) := start; END_TRANSITION

  (* Keeps T1 filled with A. *)
  STEP Wait1: END_STEP
  STEP Fill1: V1(N); END_STEP
  STEP Done1: END_STEP
  TRANSITION FROM Wait1 TO Done1 := stop; END_TRANSITION
  TRANSITION FROM Wait1 TO Fill1 := empty1 AND NOT full1 AND NOT AddA.X; END_TRANSITION
  TRANSITION FROM Fill1 TO Wait1 := full1; END_TRANSITION

  (* Keeps T2 filled with B. *)
  STEP Wait2: END_STEP
  STEP Fill2: V2(N); END_STEP
  STEP Done2: END_STEP
  TRANSITION FROM Wait2 TO Done2 := stop; END_TRANSITION
  TRANSITION FROM Wait2 TO Fill2 := empty2 AND NOT full2 AND NOT AddB.X; END_TRANSITION
  TRANSITION FROM Fill2 TO Wait2 := full2; END_TRANSITION

  (* Makes batches of C. *)
  STEP Produce: React(N); END_STEP
  STEP Done3: END_STEP
  TRANSITION FROM Produce TO Done3 := stop AND Ready.X AND NOT full1; END_TRANSITION

  TRANSITION FROM (Done1, Done2, Done3) TO Idle := TRUE; END_TRANSITION

  ACTION React:
    INITIAL_STEP Ready: END_STEP
    STEP AddA: V3(N); stirrer(S); END_STEP
    STEP AddB: V4(N); END_STEP
    STEP Withdraw: V5(N); stirrer(R); END_STEP
    TRANSITION FROM Ready TO AddA := full1 AND empty3 AND NOT Fill1.X; END_TRANSITION
    TRANSITION FROM AddA TO AddB := empty1; END_TRANSITION
    TRANSITION FROM AddB TO Withdraw := empty2; END_TRANSITION
    TRANSITION FROM Withdraw TO Ready := empty3; END_TRANSITION
  END_ACTION
END_PROGRAM
