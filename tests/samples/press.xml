<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0200">
  <fileHeader companyName="" productName="CODESYS" productVersion="3.5"/>
  <types><pous>
    <pou name="Press" pouType="program">
      <interface>
        <inputVars>
          <variable name="left"><type><BOOL/></type></variable>
          <variable name="right"><type><BOOL/></type></variable>
          <variable name="service"><type><BOOL/></type></variable>
          <variable name="stop"><type><BOOL/></type></variable>
          <variable name="bottom"><type><BOOL/></type></variable>
        </inputVars>
        <outputVars>
          <variable name="permit"><type><BOOL/></type></variable>
          <variable name="ram"><type><BOOL/></type></variable>
          <variable name="strokes"><type><USINT/></type></variable>
        </outputVars>
      </interface>
      <actions>
        <action name="Interlock"><body><LD>
              <leftPowerRail localId="1"/>
              <contact localId="2"><connectionPointIn><connection refLocalId="1"/></connectionPointIn><variable>left</variable></contact>
              <contact localId="3"><connectionPointIn><connection refLocalId="2"/></connectionPointIn><variable>right</variable></contact>
              <contact localId="4"><connectionPointIn><connection refLocalId="1"/></connectionPointIn><variable>service</variable></contact>
              <contact localId="5" negated="true"><connectionPointIn><connection refLocalId="3"/><connection refLocalId="4"/></connectionPointIn><variable>stop</variable></contact>
              <coil localId="6"><connectionPointIn><connection refLocalId="5"/></connectionPointIn><variable>permit</variable></coil>
        </LD></body></action>
        <action name="Count"><body><ST>
          <xhtml xmlns="http://www.w3.org/1999/xhtml">strokes := strokes + 1;</xhtml>
        </ST></body></action>
      </actions>
      <transitions>
        <transition name="Done"><body><FBD>
          <inVariable localId="1"><expression>bottom</expression></inVariable>
          <inVariable localId="2"><expression>stop</expression></inVariable>
          <block localId="3" typeName="OR">
            <inputVariables>
              <variable formalParameter="IN1"><connectionPointIn><connection refLocalId="1"/></connectionPointIn></variable>
              <variable formalParameter="IN2"><connectionPointIn><connection refLocalId="2"/></connectionPointIn></variable>
            </inputVariables>
            <outputVariables><variable formalParameter="OUT"/></outputVariables>
          </block>
          <outVariable localId="4"><connectionPointIn><connection refLocalId="3" formalParameter="OUT"/></connectionPointIn><expression>Done</expression></outVariable>
        </FBD></body></transition>
      </transitions>
      <body><SFC>
        <step localId="1" name="Idle" initialStep="true"/>
        <actionBlock localId="2"><connectionPointIn><connection refLocalId="1"/></connectionPointIn><action qualifier="S"><reference name="Interlock"/></action></actionBlock>
        <inVariable localId="3"><expression>permit</expression></inVariable>
        <transition localId="4"><connectionPointIn><connection refLocalId="1"/></connectionPointIn><condition><connectionPointIn><connection refLocalId="3"/></connectionPointIn></condition></transition>
        <step localId="5" name="Down"><connectionPointIn><connection refLocalId="4"/></connectionPointIn>
          <addData><data name="element"><attributes>
            <attribute guid="a6b08bd8-b696-47e3-9cbf-7408b61c9ff8">Count</attribute>
          </attributes></data></addData>
        </step>
        <actionBlock localId="6"><connectionPointIn><connection refLocalId="5"/></connectionPointIn><action><reference name="ram"/></action></actionBlock>
        <transition localId="7"><connectionPointIn><connection refLocalId="5"/></connectionPointIn><condition><reference name="Done"/></condition></transition>
        <jumpStep localId="8" targetName="Idle"><connectionPointIn><connection refLocalId="7"/></connectionPointIn></jumpStep>
      </SFC></body>
    </pou>
  </pous></types>
</project>
