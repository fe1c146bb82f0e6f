PROGRAM Burner
  VAR_INPUT start, flame : BOOL; x : REAL; END_VAR
  VAR_OUTPUT gas : BOOL; y : REAL; END_VAR
  VAR lost : TON; END_VAR
  lost(IN := NOT flame, PT := T#3s);
  gas := start AND NOT lost.Q;
  y := SIN(x);
END_PROGRAM
