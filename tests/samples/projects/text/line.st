CONFIGURATION Line
  VAR_GLOBAL start AT %IX0.0 : BOOL; closed AT %IX0.1 : BOOL; motor AT %QX0.0 : BOOL; allowed : BOOL; END_VAR
  RESOURCE Cpu ON PLC
    TASK Cyclic (INTERVAL := T#20ms, PRIORITY := 0);
    PROGRAM first WITH Cyclic : Guard;
    PROGRAM second WITH Cyclic : Drive;
  END_RESOURCE
END_CONFIGURATION
