FUNCTION Twice : INT VAR_INPUT x : INT; flip : BOOL; END_VAR VAR t : INT := 2; END_VAR t := t * x; IF flip THEN Twice := -t; RETURN; END_IF; Twice := t; END_FUNCTION
FUNCTION_BLOCK Sum VAR_INPUT amount : INT; END_VAR VAR_IN_OUT io : INT; END_VAR VAR_OUTPUT total : INT := 3; END_VAR total := total + amount; io := io - total; END_FUNCTION_BLOCK
FUNCTION_BLOCK Two VAR_IN_OUT u, w : INT; END_VAR u := u + 1; w := w - u; END_FUNCTION_BLOCK
PROGRAM P
VAR_INPUT b0 : BOOL; b1 : BOOL; b2 : BOOL; i_int : INT; i_tod : TOD; i_time : TIME; i_usint : USINT; END_VAR
VAR_OUTPUT q0 : BOOL; q1 : BOOL; q2 : BOOL; o0_int : INT; o1_int : INT; o0_tod : TOD; o1_tod : TOD; o0_time : TIME; o1_time : TIME; o0_usint : USINT; o1_usint : USINT; END_VAR
VAR  k1, k2 : INT; arr : ARRAY [0..3] OF INT := [1, 2, 3, 4]; acc : Sum; mix : Two; END_VAR
o0_usint := MIN(i_usint, (o1_usint + i_usint));
q0 := (b2 OR q1 XOR b0 AND q1 OR b0);
mix(w := o1_int, u := o0_int);
mix(w := o0_int, u := o1_int);
o1_time := (i_time * 1);
mix(w := o0_int, u := o1_int);
IF (NOT b1) THEN o1_int := (-i_int); END_IF;
o0_time := SEL((q2 OR q0 XOR b2 AND q2 OR q2), o1_time, MIN(o0_time, (i_time * 2)));
END_PROGRAM
