<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201"><fileHeader companyName="" productName="" productVersion="1" creationDateTime="2026-01-01T00:00:00"/><contentHeader name="p"><coordinateInfo><fbd><scaling x="0" y="0"/></fbd><ld><scaling x="0" y="0"/></ld><sfc><scaling x="0" y="0"/></sfc></coordinateInfo></contentHeader><types><dataTypes/><pous><pou name="P" pouType="program"><interface><inputVars><variable name="b0"><type><BOOL/></type></variable>
<variable name="b1"><type><BOOL/></type></variable>
<variable name="b2"><type><BOOL/></type></variable>
<variable name="i_int"><type><INT/></type></variable>
<variable name="i_byte"><type><BYTE/></type></variable>
<variable name="i_dt"><type><DT/></type></variable>
<variable name="i_ulint"><type><ULINT/></type></variable>
<variable name="i_sint"><type><SINT/></type></variable>
</inputVars><outputVars><variable name="q0"><type><BOOL/></type></variable>
<variable name="q1"><type><BOOL/></type></variable>
<variable name="q2"><type><BOOL/></type></variable>
<variable name="o0_int"><type><INT/></type></variable>
<variable name="o1_int"><type><INT/></type></variable>
<variable name="o0_byte"><type><BYTE/></type></variable>
<variable name="o1_byte"><type><BYTE/></type></variable>
<variable name="o0_dt"><type><DT/></type></variable>
<variable name="o1_dt"><type><DT/></type></variable>
<variable name="o0_ulint"><type><ULINT/></type></variable>
<variable name="o1_ulint"><type><ULINT/></type></variable>
<variable name="o0_sint"><type><SINT/></type></variable>
<variable name="o1_sint"><type><SINT/></type></variable>
</outputVars></interface><body><LD><leftPowerRail localId="1" width="10" height="10"><position x="10" y="20"/><connectionPointOut formalParameter=""><relPosition x="0" y="0"/></connectionPointOut></leftPowerRail>
<contact localId="2" width="10" height="10" edge="rising"><position x="20" y="40"/><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="1"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut><variable>q0</variable></contact>
<inVariable localId="3" width="10" height="10"><position x="30" y="60"/><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut><expression>o0_sint</expression></inVariable>
<block localId="4" width="10" height="10" typeName="MOVE"><position x="40" y="80"/><inputVariables><variable formalParameter="EN"><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="2"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn></variable><variable formalParameter="IN"><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="3"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn></variable></inputVariables><inOutVariables/><outputVariables><variable formalParameter="ENO"><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut></variable><variable formalParameter="OUT"><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut></variable></outputVariables></block>
<outVariable localId="5" width="10" height="10"><position x="50" y="100"/><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="4" formalParameter="OUT"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn><expression>o1_sint</expression></outVariable>
<coil localId="6" width="10" height="10"><position x="60" y="120"/><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="4" formalParameter="ENO"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut><variable>q0</variable></coil>
<coil localId="7" width="10" height="10" negated="true"><position x="70" y="140"/><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="4" formalParameter="ENO"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut><variable>q0</variable></coil>
<leftPowerRail localId="8" width="10" height="10"><position x="80" y="160"/><connectionPointOut formalParameter=""><relPosition x="0" y="0"/></connectionPointOut></leftPowerRail>
<contact localId="9" width="10" height="10" edge="rising"><position x="90" y="180"/><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="8"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut><variable>q1</variable></contact>
<coil localId="10" width="10" height="10" negated="true"><position x="100" y="200"/><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="9"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut><variable>q2</variable></coil>
<leftPowerRail localId="11" width="10" height="10"><position x="110" y="220"/><connectionPointOut formalParameter=""><relPosition x="0" y="0"/></connectionPointOut></leftPowerRail>
<inVariable localId="12" width="10" height="10"><position x="120" y="240"/><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut><expression>o1_dt</expression></inVariable>
<inVariable localId="13" width="10" height="10"><position x="130" y="260"/><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut><expression>i_dt</expression></inVariable>
<block localId="14" width="10" height="10" typeName="MAX"><position x="140" y="280"/><inputVariables><variable formalParameter="EN"><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="11"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn></variable><variable formalParameter="IN1"><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="12"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn></variable><variable formalParameter="IN2"><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="13"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn></variable></inputVariables><inOutVariables/><outputVariables><variable formalParameter="ENO"><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut></variable><variable formalParameter="OUT"><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut></variable></outputVariables></block>
<outVariable localId="15" width="10" height="10"><position x="150" y="300"/><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="14" formalParameter="OUT"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn><expression>o0_dt</expression></outVariable>
<coil localId="16" width="10" height="10"><position x="160" y="320"/><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="14" formalParameter="ENO"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut><variable>q1</variable></coil></LD></body></pou></pous></types><instances><configurations/></instances></project>
