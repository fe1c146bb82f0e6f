FUNCTION Twice : INT VAR_INPUT x : INT; flip : BOOL; END_VAR VAR t : INT := 2; END_VAR t := t * x; IF flip THEN Twice := -t; RETURN; END_IF; Twice := t; END_FUNCTION
FUNCTION_BLOCK Sum VAR_INPUT amount : INT; END_VAR VAR_IN_OUT io : INT; END_VAR VAR_OUTPUT total : INT := 3; END_VAR total := total + amount; io := io - total; END_FUNCTION_BLOCK
FUNCTION_BLOCK Two VAR_IN_OUT u, w : INT; END_VAR u := u + 1; w := w - u; END_FUNCTION_BLOCK
PROGRAM P
VAR_INPUT b0 : BOOL; b1 : BOOL; b2 : BOOL; i_int : INT; i_lint : LINT; i_tod : TOD; i_lword : LWORD; i_dint : DINT; END_VAR
VAR_OUTPUT q0 : BOOL; q1 : BOOL; q2 : BOOL; o0_int : INT; o1_int : INT; o0_lint : LINT; o1_lint : LINT; o0_tod : TOD; o1_tod : TOD; o0_lword : LWORD; o1_lword : LWORD; o0_dint : DINT; o1_dint : DINT; END_VAR
VAR  k1, k2 : INT; arr : ARRAY [0..3] OF INT := [1, 2, 3, 4]; acc : Sum; mix : Two; END_VAR
o1_lint := INT_TO_LINT((o0_int + Twice(INT#-8, q0)));
arr[LIMIT(0, i_int, 3)] := BOOL_TO_INT(b0);
o1_int := SEL((o0_tod <= i_tod), o0_int, MUX(LIMIT(0, i_int, 2), i_int, SEL(FALSE, o1_int, o0_int), o0_int));
IF (LIMIT(o0_lint, i_lint, o1_lint) > o1_lint) THEN acc(amount := INT#14, io := o0_int); o1_lint := INT_TO_LINT(((i_int - i_int) * o0_int)); END_IF;
o1_tod := LIMIT(o0_tod, MIN(o0_tod, LIMIT(o0_tod, o0_tod, i_tod)), o1_tod);
IF b0 AND b1 THEN RETURN; END_IF;
arr[LIMIT(0, o0_int, 3)] := LIMIT(o0_int, i_int, o0_int);
IF b0 AND b1 THEN RETURN; END_IF;
o0_int := acc.total;
o0_dint := (o0_dint * ABS(o0_dint));
acc(amount := (o0_int - o0_int), io := o0_int);
o0_lword := (o0_lword XOR SEL(b2, i_lword, LWORD#5));
END_PROGRAM
