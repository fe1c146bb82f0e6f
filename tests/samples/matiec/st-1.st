FUNCTION Twice : INT VAR_INPUT x : INT; flip : BOOL; END_VAR VAR t : INT := 2; END_VAR t := t * x; IF flip THEN Twice := -t; RETURN; END_IF; Twice := t; END_FUNCTION
FUNCTION_BLOCK Sum VAR_INPUT amount : INT; END_VAR VAR_IN_OUT io : INT; END_VAR VAR_OUTPUT total : INT := 3; END_VAR total := total + amount; io := io - total; END_FUNCTION_BLOCK
FUNCTION_BLOCK Two VAR_IN_OUT u, w : INT; END_VAR u := u + 1; w := w - u; END_FUNCTION_BLOCK
PROGRAM P
VAR_INPUT b0 : BOOL; b1 : BOOL; b2 : BOOL; i_int : INT; i_dt : DT; i_dword : DWORD; i_sint : SINT; END_VAR
VAR_OUTPUT q0 : BOOL; q1 : BOOL; q2 : BOOL; o0_int : INT; o1_int : INT; o0_dt : DT; o1_dt : DT; o0_dword : DWORD; o1_dword : DWORD; o0_sint : SINT; o1_sint : SINT; END_VAR
VAR  k1, k2 : INT; arr : ARRAY [0..3] OF INT := [1, 2, 3, 4]; acc : Sum; mix : Two; END_VAR
o0_sint := SINT#8;
acc(amount := arr[LIMIT(0, o0_int, 3)], io := o0_int);
k2 := 0; WHILE k2 < LIMIT(0, i_int, 3) DO k2 := k2 + 1; o0_dword := o0_dword; acc(amount := (INT#7 - i_int), io := o0_int); END_WHILE;
o1_int := MUX(LIMIT(0, i_int, 2), o1_int, (-o1_int), o1_int);
mix(w := o1_int, u := o0_int);
mix(w := o1_int, u := o1_int);
IF ((o0_int - INT#98) >= o1_int) THEN acc(amount := INT#-24448, io := o0_int); ELSIF q0 THEN CASE o0_int OF 0, 2: q2 := SEL((o0_dword <> i_dword), q2, (b2 OR q0 XOR b2 AND b1 OR q2)); o0_dword := (NOT o0_dword); 3..7: IF b0 AND b1 THEN RETURN; END_IF; q2 := (acc.total = o0_int); ELSE mix(w := o0_int, u := o1_int); END_CASE; ELSE IF (b2 OR q0 XOR q2 AND b0 OR b0) THEN IF b0 AND b1 THEN RETURN; END_IF; ELSE IF b0 AND b1 THEN RETURN; END_IF; END_IF; END_IF;
IF (((o0_int + o1_int) / INT#87) < o1_int) THEN q0 := (o0_dt < i_dt); ELSE IF (LIMIT(i_dt, i_dt, o1_dt) <> o1_dt) THEN o0_dt := SEL((MAX(o1_dt, DT#2030-01-18-23:44:23) <> o0_dt), o1_dt, LIMIT(i_dt, MAX(o0_dt, i_dt), o0_dt)); ELSE o1_dword := SHL(o0_dword, 9); o1_dword := MIN(o1_dword, LIMIT(i_dword, MIN(i_dword, DWORD#6), i_dword)); END_IF; END_IF;
IF (o0_dword > o0_dword) THEN IF b0 AND b1 THEN RETURN; END_IF; END_IF;
o0_dword := ROR(o0_dword, 1);
FOR k2 := 3 TO 0 BY -1 DO q1 := (LIMIT(i_dt, MAX(o0_dt, DT#1971-05-21-11:20:00), o0_dt) > i_dt); END_FOR;
END_PROGRAM
