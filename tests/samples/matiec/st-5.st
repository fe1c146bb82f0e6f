FUNCTION Twice : INT VAR_INPUT x : INT; flip : BOOL; END_VAR VAR t : INT := 2; END_VAR t := t * x; IF flip THEN Twice := -t; RETURN; END_IF; Twice := t; END_FUNCTION
FUNCTION_BLOCK Sum VAR_INPUT amount : INT; END_VAR VAR_IN_OUT io : INT; END_VAR VAR_OUTPUT total : INT := 3; END_VAR total := total + amount; io := io - total; END_FUNCTION_BLOCK
FUNCTION_BLOCK Two VAR_IN_OUT u, w : INT; END_VAR u := u + 1; w := w - u; END_FUNCTION_BLOCK
PROGRAM P
VAR_INPUT b0 : BOOL; b1 : BOOL; b2 : BOOL; i_int : INT; i_time : TIME; i_usint : USINT; i_byte : BYTE; i_uint : UINT; END_VAR
VAR_OUTPUT q0 : BOOL; q1 : BOOL; q2 : BOOL; o0_int : INT; o1_int : INT; o0_time : TIME; o1_time : TIME; o0_usint : USINT; o1_usint : USINT; o0_byte : BYTE; o1_byte : BYTE; o0_uint : UINT; o1_uint : UINT; END_VAR
VAR f0 : CTD; f1 : SR; f2 : CTU; k1, k2 : INT; arr : ARRAY [0..3] OF INT := [1, 2, 3, 4]; acc : Sum; mix : Two; END_VAR
o0_usint := ((o1_usint * (USINT#6 - o0_usint)) - o0_usint);
o0_time := LIMIT(o1_time, (i_time + i_time), o0_time);
o0_time := (i_time * 2);
o0_time := (i_time * 1);
k2 := 0; WHILE k2 < LIMIT(0, i_int, 3) DO k2 := k2 + 1; f1(S1 := USINT_TO_BOOL(o1_usint), R := (q0 XOR FALSE)); IF (b2 > q1) THEN IF (TRUE OR b1) THEN EXIT; END_IF; END_IF; END_WHILE;
f1(S1 := (b1 OR b2 XOR b1 AND q0 OR q0), R := (q0 OR q2 XOR q1 AND b0 OR b2));
f2(CU := f0.Q, R := (NOT b0), PV := 4);
CASE o1_int OF 0, 2: FOR k1 := 0 TO 4 BY 2 DO q2 := (BYTE_TO_USINT(BOOL_TO_BYTE(b0)) > o0_usint); IF (q0 OR b1 XOR b1 AND q2 OR q0) THEN EXIT; END_IF; END_FOR; IF (b2 OR b0 XOR q2 AND q1 OR q2) THEN o1_usint := ((SUB(i_usint, o0_usint) + o0_usint) * o0_usint); END_IF; 3..7: q1 := (o0_byte <= o0_byte); q2 := SEL((f1.Q1 AND (q2 OR q2 XOR q2 AND b2 OR q2)), q1, (UINT_TO_USINT(o1_uint) < o0_usint)); ELSE IF (USINT_TO_BYTE(o0_usint) <> i_byte) THEN o1_usint := o0_usint; o1_time := i_time; ELSIF q0 THEN IF b0 AND b1 THEN RETURN; END_IF; END_IF; f0(CD := f1.Q1, LD := (b1 OR b0 XOR q1 AND q2 OR q0), PV := 3); END_CASE;
o0_usint := INT_TO_USINT(ADD(o0_int, LIMIT(o0_int, INT#32765, o1_int)));
o1_usint := (o1_usint * LIMIT(i_usint, i_usint, i_usint));
IF b0 AND b1 THEN RETURN; END_IF;
END_PROGRAM
