FUNCTION Twice : INT VAR_INPUT x : INT; flip : BOOL; END_VAR VAR t : INT := 2; END_VAR t := t * x; IF flip THEN Twice := -t; RETURN; END_IF; Twice := t; END_FUNCTION
FUNCTION_BLOCK Sum VAR_INPUT amount : INT; END_VAR VAR_IN_OUT io : INT; END_VAR VAR_OUTPUT total : INT := 3; END_VAR total := total + amount; io := io - total; END_FUNCTION_BLOCK
FUNCTION_BLOCK Two VAR_IN_OUT u, w : INT; END_VAR u := u + 1; w := w - u; END_FUNCTION_BLOCK
PROGRAM P
VAR_INPUT b0 : BOOL; b1 : BOOL; b2 : BOOL; i_int : INT; i_lword : LWORD; i_tod : TOD; i_word : WORD; i_time : TIME; END_VAR
VAR_OUTPUT q0 : BOOL; q1 : BOOL; q2 : BOOL; o0_int : INT; o1_int : INT; o0_lword : LWORD; o1_lword : LWORD; o0_tod : TOD; o1_tod : TOD; o0_word : WORD; o1_word : WORD; o0_time : TIME; o1_time : TIME; END_VAR
VAR f0 : R_TRIG; f1 : SR; f2 : CTUD; k1, k2 : INT; arr : ARRAY [0..3] OF INT := [1, 2, 3, 4]; acc : Sum; mix : Two; END_VAR
q0 := TRUE;
IF (o0_lword <> i_lword) THEN o1_word := SEL(b0, i_word, INT_TO_WORD((o1_int - o0_int))); END_IF;
q1 := SEL((o0_word > i_word), b0, (b2 OR b1 XOR q0 AND b1 OR b0));
q0 := (o0_int > o1_int);
o0_tod := o0_tod;
f1(S1 := (i_int <= i_int), R := (NOT q2));
q0 := SEL(((o0_tod - o0_tod) >= o0_time), q0, (b0 OR q0 XOR q0 AND b1 OR q2));
END_PROGRAM
