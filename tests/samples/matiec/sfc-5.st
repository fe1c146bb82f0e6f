PROGRAM P
VAR_INPUT b0 : BOOL; b1 : BOOL; b2 : BOOL; i_int : INT; i_usint : USINT; i_ulint : ULINT; i_date : DATE; END_VAR
VAR_OUTPUT q0 : BOOL; q1 : BOOL; q2 : BOOL; o0_int : INT; o1_int : INT; o0_usint : USINT; o1_usint : USINT; o0_ulint : ULINT; o1_ulint : ULINT; o0_date : DATE; o1_date : DATE; v0 : BOOL; v1 : BOOL; END_VAR
INITIAL_STEP S0:  END_STEP
STEP S1: A1(S); A1(P); END_STEP
STEP S2: A0(SD, T#100ms); A2(L, T#100ms); END_STEP
STEP S3: v1(P1); END_STEP
STEP S4:  END_STEP
STEP S5:  END_STEP
TRANSITION FROM S0 TO S1 := NOT b0; END_TRANSITION
TRANSITION FROM S1 TO S2 := S1.T >= T#100ms; END_TRANSITION
TRANSITION FROM S2 TO S3 := b1; END_TRANSITION
TRANSITION FROM S3 TO S4 := (o0_usint = o1_usint); END_TRANSITION
TRANSITION FROM S4 TO S5 := S3.X OR b0; END_TRANSITION
TRANSITION FROM S5 TO S0 := S5.T >= T#300ms; END_TRANSITION
TRANSITION FROM S0 TO S5 := S0.T >= T#400ms; END_TRANSITION
ACTION A0: CASE i_int OF 0, 2: o1_usint := MUX(LIMIT(0, i_int, 2), i_usint, LIMIT(i_usint, MIN(o0_usint, o0_usint), o1_usint), o1_usint); 3..7: o0_usint := o0_usint; q0 := (((ULINT_TO_USINT(o0_ulint) + o1_usint) MOD USINT#68) <= i_usint); ELSE o1_date := SEL(SEL((o1_ulint = o0_ulint), b0, (NOT b1)), i_date, LIMIT(i_date, SEL(q0, i_date, D#2020-09-28), o0_date)); o0_usint := INT_TO_USINT((-o0_int)); END_CASE; END_ACTION
ACTION A1: o0_usint := ((MUX(LIMIT(0, o1_int, 2), i_usint, i_usint, i_usint) + o0_usint) - i_usint); END_ACTION
ACTION A2: o0_int := (-o0_int); END_ACTION
END_PROGRAM
