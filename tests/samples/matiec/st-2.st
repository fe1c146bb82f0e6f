FUNCTION Twice : INT VAR_INPUT x : INT; flip : BOOL; END_VAR VAR t : INT := 2; END_VAR t := t * x; IF flip THEN Twice := -t; RETURN; END_IF; Twice := t; END_FUNCTION
FUNCTION_BLOCK Sum VAR_INPUT amount : INT; END_VAR VAR_IN_OUT io : INT; END_VAR VAR_OUTPUT total : INT := 3; END_VAR total := total + amount; io := io - total; END_FUNCTION_BLOCK
FUNCTION_BLOCK Two VAR_IN_OUT u, w : INT; END_VAR u := u + 1; w := w - u; END_FUNCTION_BLOCK
PROGRAM P
VAR_INPUT b0 : BOOL; b1 : BOOL; b2 : BOOL; i_int : INT; i_date : DATE; i_uint : UINT; i_dword : DWORD; END_VAR
VAR_OUTPUT q0 : BOOL; q1 : BOOL; q2 : BOOL; o0_int : INT; o1_int : INT; o0_date : DATE; o1_date : DATE; o0_uint : UINT; o1_uint : UINT; o0_dword : DWORD; o1_dword : DWORD; END_VAR
VAR  k1, k2 : INT; arr : ARRAY [0..3] OF INT := [1, 2, 3, 4]; acc : Sum; mix : Two; END_VAR
o1_uint := LIMIT(o1_uint, o1_uint, o1_uint);
mix(w := o1_int, u := o1_int);
mix(w := o0_int, u := o1_int);
IF q0 THEN o1_dword := ROL(i_dword, 16); ELSIF (o1_int <= o1_int) THEN mix(w := o1_int, u := o1_int); acc(amount := (i_int - i_int), io := o0_int); END_IF;
arr[LIMIT(0, o1_int, 3)] := MIN(i_int, o0_int);
CASE o1_int OF 0, 2: q2 := ((o1_uint + MUX(LIMIT(0, o0_int, 2), i_uint, UINT#65534, o0_uint)) > i_uint); o1_date := LIMIT(o1_date, LIMIT(o0_date, o1_date, o1_date), o1_date); 3..7: o1_date := LIMIT(o0_date, LIMIT(i_date, MAX(o0_date, o1_date), i_date), i_date); IF b0 AND b1 THEN RETURN; END_IF; ELSE FOR k1 := 3 TO 0 BY -1 DO acc(amount := MAX(o1_int, i_int), io := o0_int); END_FOR; o0_date := SEL((LIMIT(i_date, o1_date, i_date) <= o1_date), o1_date, LIMIT(o1_date, MIN(o1_date, i_date), o0_date)); END_CASE;
q0 := SEL(((q0 OR q2 XOR b1 AND b0 OR q1) >= q0), q2, (q0 = q0));
mix(w := o0_int, u := o1_int);
acc(amount := INT#90, io := o0_int);
acc(amount := ABS(i_int), io := o0_int);
o1_uint := MUL(o0_uint, o0_uint);
END_PROGRAM
