FUNCTION Twice : INT VAR_INPUT x : INT; flip : BOOL; END_VAR VAR t : INT := 2; END_VAR t := t * x; IF flip THEN Twice := -t; RETURN; END_IF; Twice := t; END_FUNCTION
FUNCTION_BLOCK Sum VAR_INPUT amount : INT; END_VAR VAR_IN_OUT io : INT; END_VAR VAR_OUTPUT total : INT := 3; END_VAR total := total + amount; io := io - total; END_FUNCTION_BLOCK
FUNCTION_BLOCK Two VAR_IN_OUT u, w : INT; END_VAR u := u + 1; w := w - u; END_FUNCTION_BLOCK
PROGRAM P
VAR_INPUT b0 : BOOL; b1 : BOOL; b2 : BOOL; i_int : INT; i_byte : BYTE; i_time : TIME; i_date : DATE; i_lword : LWORD; END_VAR
VAR_OUTPUT q0 : BOOL; q1 : BOOL; q2 : BOOL; o0_int : INT; o1_int : INT; o0_byte : BYTE; o1_byte : BYTE; o0_time : TIME; o1_time : TIME; o0_date : DATE; o1_date : DATE; o0_lword : LWORD; o1_lword : LWORD; END_VAR
VAR f0 : CTU; f1 : CTUD; k1, k2 : INT; arr : ARRAY [0..3] OF INT := [1, 2, 3, 4]; acc : Sum; mix : Two; END_VAR
q0 := SEL((b1 OR b1 XOR q1 AND q0 OR q2), q2, (INT_TO_BOOL(i_int) AND (o1_lword <> o0_lword)));
q1 := (NOT q1);
IF q2 THEN IF (b0 XOR SEL(FALSE, q0, b2)) THEN o1_time := (i_time / 5); ELSE o0_int := (LWORD_TO_INT(SHL(o1_lword, 59)) + i_int); IF b0 AND b1 THEN RETURN; END_IF; END_IF; ELSIF (i_byte > o0_byte) THEN q2 := (((b2 OR q2) OR b2) AND (b1 OR b2 XOR b0 AND b0 OR q0)); acc(amount := acc.total, io := o0_int); ELSE q0 := ((-i_int) <= i_int); END_IF;
q0 := (o1_byte <= i_byte);
q2 := SEL(f1.QU, b1, f1.QU);
o0_date := LIMIT(o0_date, LIMIT(o1_date, o1_date, o0_date), o0_date);
CASE o1_int OF 0, 2: o1_int := (ABS(o1_int) - o1_int); 3..7: IF (NOT q0) THEN q1 := q1; arr[LIMIT(0, o0_int, 3)] := SEL(b2, o0_int, i_int); ELSIF (o0_byte <> i_byte) THEN arr[LIMIT(0, i_int, 3)] := (o1_int * i_int); o0_lword := o0_lword; END_IF; ELSE q0 := (SHR(o0_lword, 42) >= o1_lword); o1_byte := BYTE#227; END_CASE;
IF ((INT#21 < i_int) XOR BYTE_TO_BOOL(o0_byte)) THEN FOR k1 := 0 TO 4 BY 2 DO o1_lword := (o1_lword OR (i_lword XOR MAX(o0_lword, o0_lword))); END_FOR; o1_int := (i_int + LIMIT(o1_int, (i_int + i_int), o0_int)); END_IF;
f0(CU := b2, R := (o1_date < o0_date), PV := 0);
o1_time := (i_time / 5);
o1_date := MIN(o0_date, SEL((q0 OR q1), i_date, LIMIT(o0_date, o1_date, o1_date)));
o1_time := (i_time / 2);
END_PROGRAM
