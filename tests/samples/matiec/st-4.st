FUNCTION Twice : INT VAR_INPUT x : INT; flip : BOOL; END_VAR VAR t : INT := 2; END_VAR t := t * x; IF flip THEN Twice := -t; RETURN; END_IF; Twice := t; END_FUNCTION
FUNCTION_BLOCK Sum VAR_INPUT amount : INT; END_VAR VAR_IN_OUT io : INT; END_VAR VAR_OUTPUT total : INT := 3; END_VAR total := total + amount; io := io - total; END_FUNCTION_BLOCK
FUNCTION_BLOCK Two VAR_IN_OUT u, w : INT; END_VAR u := u + 1; w := w - u; END_FUNCTION_BLOCK
PROGRAM P
VAR_INPUT b0 : BOOL; b1 : BOOL; b2 : BOOL; i_int : INT; i_dint : DINT; i_time : TIME; i_dword : DWORD; i_uint : UINT; END_VAR
VAR_OUTPUT q0 : BOOL; q1 : BOOL; q2 : BOOL; o0_int : INT; o1_int : INT; o0_dint : DINT; o1_dint : DINT; o0_time : TIME; o1_time : TIME; o0_dword : DWORD; o1_dword : DWORD; o0_uint : UINT; o1_uint : UINT; END_VAR
VAR f0 : RS; f1 : TON; k1, k2 : INT; arr : ARRAY [0..3] OF INT := [1, 2, 3, 4]; acc : Sum; mix : Two; END_VAR
o0_dword := SHL(o0_dword, 14);
o0_time := MAX(o1_time, f1.ET);
acc(amount := (o0_int + o1_int), io := o0_int);
arr[LIMIT(0, o0_int, 3)] := (-i_int);
IF SEL(SEL(q2, q2, q1), q2, f0.Q1) THEN o0_dint := ((-o1_dint) + o0_dint); END_IF;
q1 := (SEL((b0 = q0), b2, SEL(b1, b1, q2)) AND (NOT q1));
f1(IN := (q0 OR q1 XOR b1 AND q0 OR q1), PT := T#400ms);
IF (NOT q0) THEN IF b0 AND b1 THEN RETURN; END_IF; END_IF;
o1_dword := DINT_TO_DWORD((i_dint + ABS(o1_dint)));
f0(S := (NOT b1), R1 := (i_int = o1_int));
END_PROGRAM
