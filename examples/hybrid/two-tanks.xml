<?xml version="1.0" encoding="UTF-8"?>
<condODEsys>
  <condODE>
    <cond>NOT pump1 AND NOT pump2</cond>
    <equation>h1' == 0</equation>
    <equation>h2' == 0</equation>
  </condODE>
  <condODE>
    <cond>pump1 AND NOT pump2</cond>
    <equation>h1' == -1</equation>
    <equation>h2' == 1</equation>
  </condODE>
  <condODE>
    <cond>NOT pump1 AND pump2</cond>
    <equation>h1' == 2</equation>
    <equation>h2' == -2</equation>
  </condODE>
  <condODE>
    <cond>pump1 AND pump2</cond>
    <equation>h1' == 1</equation>
    <equation>h2' == -1</equation>
  </condODE>
  <init>
    <value var="h1">25</value>
    <value var="h2">25</value>
  </init>
</condODEsys>
