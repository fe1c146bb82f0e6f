(* The standard function blocks. A timer's `waited` grows by the time of each scan while `running` is set,
   whether or not the block is called. A name from the table of dialects is true where the dialect has that quirk. *)

FUNCTION_BLOCK $TON
  VAR_INPUT IN : BOOL; PT : DURATION; END_VAR
  VAR_OUTPUT Q : BOOL; ET : DURATION; END_VAR
  VAR running : BOOL; waited : DURATION; END_VAR
  IF NOT IN THEN
    Q := FALSE; ET := T#0s; running := FALSE; waited := T#0s;
  ELSIF NOT Q THEN
    Q := waited >= PT AND (running OR NOT TimersWaitOneCall);
    ET := SEL(Q, waited, PT);
    running := NOT Q;
  END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK $TOF
  VAR_INPUT IN : BOOL; PT : DURATION; END_VAR
  VAR_OUTPUT Q : BOOL; ET : DURATION; END_VAR
  VAR running : BOOL; waited : DURATION; END_VAR
  IF IN THEN
    Q := TRUE; ET := T#0s; running := FALSE; waited := T#0s;
  ELSIF Q THEN
    Q := waited < PT OR (TimersWaitOneCall AND NOT running);
    ET := SEL(Q, PT, waited);
    running := Q;
  END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK $TP
  VAR_INPUT IN : BOOL; PT : DURATION; END_VAR
  VAR_OUTPUT Q : BOOL; ET : DURATION; END_VAR
  VAR spent, running : BOOL; waited : DURATION; END_VAR
  IF running OR (IN AND NOT spent) THEN
    Q := waited < PT OR (TimersWaitOneCall AND NOT running);
    ET := SEL(Q, PT, waited);
    running := Q;
    spent := TRUE;
  END_IF;
  IF NOT running AND NOT IN THEN
    spent := FALSE; ET := T#0s; waited := T#0s;
  END_IF;
END_FUNCTION_BLOCK

(* --- *)

FUNCTION_BLOCK R_TRIG
  VAR_INPUT CLK : BOOL; END_VAR
  VAR_OUTPUT Q : BOOL; END_VAR
  VAR was_high : BOOL; END_VAR
  Q := CLK AND NOT was_high;
  was_high := CLK;
END_FUNCTION_BLOCK

FUNCTION_BLOCK F_TRIG
  VAR_INPUT CLK : BOOL; END_VAR
  VAR_OUTPUT Q : BOOL; END_VAR
  VAR was_high, was_low : BOOL; END_VAR
  Q := NOT CLK AND SEL(FallingBlockPulses, was_high, NOT was_low);
  was_high := CLK;
  was_low := NOT CLK;
END_FUNCTION_BLOCK

FUNCTION_BLOCK SR
  VAR_INPUT S1, R : BOOL; END_VAR
  VAR_OUTPUT Q1 : BOOL; END_VAR
  IF S1 THEN Q1 := TRUE; ELSIF R THEN Q1 := FALSE; END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK RS
  VAR_INPUT S, R1 : BOOL; END_VAR
  VAR_OUTPUT Q1 : BOOL; END_VAR
  IF R1 THEN Q1 := FALSE; ELSIF S THEN Q1 := TRUE; END_IF;
END_FUNCTION_BLOCK

(* --- *)

FUNCTION_BLOCK CTU$
  VAR_INPUT CU : BOOL R_EDGE; R : BOOL; PV : NUMBER; END_VAR
  VAR_OUTPUT Q : BOOL; CV : NUMBER; END_VAR
  IF R THEN CV := 0;
  ELSIF CU AND CV < SEL(CountersStopAtPreset, MOST, PV) THEN CV := CV + 1;
  END_IF;
  Q := CV >= PV;
END_FUNCTION_BLOCK

FUNCTION_BLOCK CTD$
  VAR_INPUT CD : BOOL R_EDGE; LD : BOOL; PV : NUMBER; END_VAR
  VAR_OUTPUT Q : BOOL; CV : NUMBER; END_VAR
  IF LD THEN CV := PV;
  ELSIF CD AND CV > SEL(CountersStopAtZero, LEAST, 0) THEN CV := CV - 1;
  END_IF;
  Q := CV <= 0;
END_FUNCTION_BLOCK

FUNCTION_BLOCK CTUD$
  VAR_INPUT CU, CD : BOOL R_EDGE; R, LD : BOOL; PV : NUMBER; END_VAR
  VAR_OUTPUT QU, QD : BOOL; CV : NUMBER; END_VAR
  IF R THEN CV := 0;
  ELSIF LD THEN CV := PV;
  ELSIF CU AND NOT CD AND CV < SEL(CountersStopAtPreset, MOST, PV) THEN CV := CV + 1;
  ELSIF CD AND NOT CU AND CV > SEL(CountersStopAtZero, LEAST, 0) THEN CV := CV - 1;
  END_IF;
  QU := CV >= PV;
  QD := CV <= 0;
END_FUNCTION_BLOCK
