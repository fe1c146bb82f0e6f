PROGRAM main
  VAR
    start : bool AT %IX0.0;
    motor : bool AT %QX0.0;
  END_VAR
  VAR_EXTERNAL
    closed : bool;
  END_VAR

{ "name": "main", "rungs": [{
  "nodes": [
    {"id": "rail", "type": "powerRail", "position": {"x": 0, "y": 0}, "data": {"variant": "left", "variable": {"name": ""}}},
    {"id": "a", "type": "contact", "position": {"x": 1, "y": 0}, "data": {"variant": "default", "variable": {"name": "start"}}},
    {"id": "b", "type": "contact", "position": {"x": 1, "y": 1}, "data": {"variant": "default", "variable": {"name": "motor"}}},
    {"id": "c", "type": "contact", "position": {"x": 2, "y": 0}, "data": {"variant": "default", "variable": {"name": "closed"}}},
    {"id": "d", "type": "coil", "position": {"x": 3, "y": 0}, "data": {"variant": "default", "variable": {"name": "motor"}}}
  ],
  "edges": [
    {"source": "rail", "target": "a", "targetHandle": "input"},
    {"source": "rail", "target": "b", "targetHandle": "input"},
    {"source": "a", "target": "c", "targetHandle": "input"},
    {"source": "b", "target": "c", "targetHandle": "input"},
    {"source": "c", "target": "d", "targetHandle": "input"}
  ]
}] }
END_PROGRAM
