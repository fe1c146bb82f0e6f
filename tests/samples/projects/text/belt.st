PROGRAM Guard
  VAR_EXTERNAL closed, allowed : BOOL; END_VAR
  allowed := closed;
END_PROGRAM

PROGRAM Drive
  VAR_EXTERNAL start, allowed, motor : BOOL; END_VAR
  IF NOT allowed THEN motor := FALSE; ELSIF start THEN motor := TRUE; END_IF;
END_PROGRAM
