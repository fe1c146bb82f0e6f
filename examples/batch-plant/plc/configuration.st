(* What the programs share of a tank. *)
TYPE Tank :
  STRUCT
    taken : BOOL;   (* The semaphore among the productions: it is the turn of one of them. *)
    busy : BOOL;    (* The semaphore between that one and the delivery or dispatch: liquid is on its way. *)
    batches : INT;  (* The counter: what the tank holds once that has arrived. *)
  END_STRUCT;
END_TYPE

CONFIGURATION Batches
  VAR_GLOBAL CONSTANT
    REACTORS : INT := 3;
  END_VAR
  VAR_GLOBAL
    B11, B12, B13 : Tank;
    B31, B32 : Tank := (batches := 1);
    occupied : ARRAY [1..REACTORS] OF BOOL;  (* The semaphore of each reactor. *)

    LIS11 AT %ID0 : REAL;  (* The levels, in ml. *)
    LIS12 AT %ID4 : REAL;
    LIS13 AT %ID8 : REAL;
    LIS31 AT %ID12 : REAL;
    LIS32 AT %ID16 : REAL;
    LIS2 AT %ID20 : ARRAY [1..REACTORS] OF REAL;
    order_blue AT %IX1000.0 : ARRAY [1..REACTORS] OF BOOL;
    order_green AT %IX1100.0 : ARRAY [1..REACTORS] OF BOOL;
    customer AT %IX1200.0 : ARRAY [1..2] OF BOOL;

    P AT %QX0.0 : ARRAY [1..3] OF BOOL;             (* The pumps into B11, B12 and B13. *)
    V11 AT %QX100.0 : ARRAY [1..REACTORS] OF BOOL;  (* From those tanks into each reactor. *)
    V12 AT %QX200.0 : ARRAY [1..REACTORS] OF BOOL;
    V13 AT %QX300.0 : ARRAY [1..REACTORS] OF BOOL;
    M AT %QX400.0 : ARRAY [1..REACTORS] OF BOOL;    (* The mixers. *)
    V21 AT %QX500.0 : ARRAY [1..REACTORS] OF BOOL;  (* From each reactor into B31 and B32. *)
    V22 AT %QX600.0 : ARRAY [1..REACTORS] OF BOOL;
    V3 AT %QX700.0 : ARRAY [1..2] OF BOOL;          (* From those tanks to the customers. *)
  END_VAR
  RESOURCE Cpu ON PLC
    TASK Cyclic(INTERVAL := T#100ms, PRIORITY := 1);
    PROGRAM main WITH Cyclic : Control;
  END_RESOURCE
END_CONFIGURATION
