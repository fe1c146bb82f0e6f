<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0200">
  <fileHeader companyName="" productName="CODESYS" productVersion="3.5"/>
  <types><pous>
    <pou name="PLC_PRG" pouType="program">
      <interface><localVars><variable name="latch"><type><derived name="RS"/></type></variable></localVars></interface>
      <body><FBD>
        <inVariable localId="1"><position x="0" y="0"/><expression>start</expression></inVariable>
        <inVariable localId="2"><expression>closed</expression></inVariable>
        <block localId="3" typeName="RS" instanceName="latch">
          <inputVariables>
            <variable formalParameter="SET"><connectionPointIn><connection refLocalId="1"/></connectionPointIn></variable>
            <variable formalParameter="RESET1" negated="true"><connectionPointIn><connection refLocalId="2"/></connectionPointIn></variable>
          </inputVariables>
          <outputVariables>
            <variable formalParameter="Q1"><connectionPointOut><expression>motor</expression></connectionPointOut></variable>
          </outputVariables>
        </block>
      </FBD></body>
    </pou>
  </pous></types>
  <instances><configurations><configuration name="Device"><resource name="Application">
    <task name="Main" interval="PT0.02S" priority="1"><pouInstance name="PLC_PRG" typeName=""/></task>
    <globalVars name="IO">
      <variable name="start" address="%IX0.0"><type><BOOL/></type></variable>
      <variable name="closed" address="%IX0.1"><type><BOOL/></type></variable>
      <variable name="motor" address="%QX0.0"><type><BOOL/></type></variable>
    </globalVars>
  </resource></configuration></configurations></instances>
</project>
