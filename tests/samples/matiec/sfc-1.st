PROGRAM P
VAR_INPUT b0 : BOOL; b1 : BOOL; b2 : BOOL; i_int : INT; i_dint : DINT; i_tod : TOD; i_udint : UDINT; i_byte : BYTE; END_VAR
VAR_OUTPUT q0 : BOOL; q1 : BOOL; q2 : BOOL; o0_int : INT; o1_int : INT; o0_dint : DINT; o1_dint : DINT; o0_tod : TOD; o1_tod : TOD; o0_udint : UDINT; o1_udint : UDINT; o0_byte : BYTE; o1_byte : BYTE; v0 : BOOL; v1 : BOOL; END_VAR
INITIAL_STEP S0: v0(S); END_STEP
STEP S1:  END_STEP
STEP S2: A1(DS, T#100ms); END_STEP
STEP S3: A2(); A1(D, T#200ms); END_STEP
STEP S4:  END_STEP
TRANSITION (PRIORITY := 0) FROM S0 TO S1 := b2; END_TRANSITION
TRANSITION FROM S1 TO S2 := NOT b0; END_TRANSITION
TRANSITION FROM S2 TO S3 := S1.X OR b0; END_TRANSITION
TRANSITION FROM S3 TO S4 := (v0 OR q1 XOR b0 AND v0 OR b2); END_TRANSITION
TRANSITION (PRIORITY := 2) FROM S4 TO S0 := S4.T >= T#100ms; END_TRANSITION
TRANSITION FROM S3 TO S4 := S3.X OR b0; END_TRANSITION
ACTION A1: IF (NOT q1) THEN o0_tod := SEL((LIMIT(i_tod, o0_tod, o0_tod) > o1_tod), o1_tod, TOD#09:28:41); q1 := (((i_byte > o0_byte) <= q2) >= q1); ELSE o1_udint := (o1_udint + UDINT#1); o0_udint := LIMIT(o1_udint, MIN(o1_udint, (i_udint - o1_udint)), o1_udint); END_IF; END_ACTION
ACTION A2: CASE i_int OF 0, 2: o1_byte := UDINT_TO_BYTE((((UDINT#1 * i_udint) + i_udint) / UDINT#61)); 3..7: o1_int := ((((MUX(LIMIT(0, o1_int, 2), o0_int, INT#-9, i_int) + o1_int) / MAX(o0_int, INT#1)) + i_int) / MAX(i_int, INT#1)); ELSE o0_byte := SHL(i_byte, 2); END_CASE; END_ACTION
END_PROGRAM
