(* Runs every chart once in a scan, on its sensors, valves and tanks. *)
PROGRAM Control
  VAR_EXTERNAL CONSTANT REACTORS : INT; END_VAR
  VAR_EXTERNAL
    B11, B12, B13, B31, B32 : Tank;
    occupied : ARRAY [1..REACTORS] OF BOOL;
    LIS11, LIS12, LIS13, LIS31, LIS32 : REAL;
    LIS2 : ARRAY [1..REACTORS] OF REAL;
    order_blue, order_green, V11, V12, V13, M, V21, V22 : ARRAY [1..REACTORS] OF BOOL;
    customer, V3 : ARRAY [1..2] OF BOOL;
    P : ARRAY [1..3] OF BOOL;
  END_VAR
  VAR
    supply : ARRAY [1..3] OF Delivery;
    sale : ARRAY [1..2] OF Dispatch;
    blue, green : ARRAY [1..REACTORS] OF Production;
    j : INT;
  END_VAR

  supply[1](level := LIS11, store := B11, pump => P[1]);
  supply[2](level := LIS12, store := B12, pump => P[2]);
  supply[3](level := LIS13, store := B13, pump => P[3]);
  sale[1](wanted := customer[1], level := LIS31, store := B31, valve => V3[1]);
  sale[2](wanted := customer[2], level := LIS32, store := B32, valve => V3[2]);

  FOR j := 1 TO REACTORS DO
    blue[j](ordered := order_blue[j], level := LIS2[j], reactor := occupied[j], colour := B11, white := B13, product := B31);
    green[j](ordered := order_green[j], level := LIS2[j], reactor := occupied[j], colour := B12, white := B13, product := B32);
    V11[j] := blue[j].colour_valve;
    V12[j] := green[j].colour_valve;
    V13[j] := blue[j].white_valve OR green[j].white_valve;
    M[j] := blue[j].mixer OR green[j].mixer;
    V21[j] := blue[j].drain_valve;
    V22[j] := green[j].drain_valve;
  END_FOR;
END_PROGRAM
