<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201"><fileHeader companyName="" productName="" productVersion="1" creationDateTime="2026-01-01T00:00:00"/><contentHeader name="p"><coordinateInfo><fbd><scaling x="0" y="0"/></fbd><ld><scaling x="0" y="0"/></ld><sfc><scaling x="0" y="0"/></sfc></coordinateInfo></contentHeader><types><dataTypes/><pous><pou name="P" pouType="program"><interface><inputVars><variable name="b0"><type><BOOL/></type></variable>
<variable name="b1"><type><BOOL/></type></variable>
<variable name="b2"><type><BOOL/></type></variable>
<variable name="i_int"><type><INT/></type></variable>
<variable name="i_lword"><type><LWORD/></type></variable>
<variable name="i_tod"><type><TOD/></type></variable>
<variable name="i_ulint"><type><ULINT/></type></variable>
<variable name="i_udint"><type><UDINT/></type></variable>
</inputVars><outputVars><variable name="q0"><type><BOOL/></type></variable>
<variable name="q1"><type><BOOL/></type></variable>
<variable name="q2"><type><BOOL/></type></variable>
<variable name="o0_int"><type><INT/></type></variable>
<variable name="o1_int"><type><INT/></type></variable>
<variable name="o0_lword"><type><LWORD/></type></variable>
<variable name="o1_lword"><type><LWORD/></type></variable>
<variable name="o0_tod"><type><TOD/></type></variable>
<variable name="o1_tod"><type><TOD/></type></variable>
<variable name="o0_ulint"><type><ULINT/></type></variable>
<variable name="o1_ulint"><type><ULINT/></type></variable>
<variable name="o0_udint"><type><UDINT/></type></variable>
<variable name="o1_udint"><type><UDINT/></type></variable>
</outputVars></interface><body><LD><leftPowerRail localId="1" width="10" height="10"><position x="10" y="20"/><connectionPointOut formalParameter=""><relPosition x="0" y="0"/></connectionPointOut></leftPowerRail>
<contact localId="2" width="10" height="10" negated="true"><position x="20" y="40"/><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="1"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut><variable>q1</variable></contact>
<coil localId="3" width="10" height="10" negated="true"><position x="30" y="60"/><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="2"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut><variable>q1</variable></coil>
<leftPowerRail localId="4" width="10" height="10"><position x="40" y="80"/><connectionPointOut formalParameter=""><relPosition x="0" y="0"/></connectionPointOut></leftPowerRail>
<contact localId="5" width="10" height="10"><position x="50" y="100"/><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="4"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut><variable>b0</variable></contact>
<inVariable localId="6" width="10" height="10"><position x="60" y="120"/><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut><expression>i_udint</expression></inVariable>
<inVariable localId="7" width="10" height="10"><position x="70" y="140"/><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut><expression>o1_udint</expression></inVariable>
<block localId="8" width="10" height="10" typeName="GT"><position x="80" y="160"/><inputVariables><variable formalParameter="EN"><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="5"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn></variable><variable formalParameter="IN1"><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="6"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn></variable><variable formalParameter="IN2"><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="7"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn></variable></inputVariables><inOutVariables/><outputVariables><variable formalParameter="ENO"><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut></variable><variable formalParameter="OUT"><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut></variable></outputVariables></block>
<inVariable localId="9" width="10" height="10"><position x="90" y="180"/><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut><expression>i_ulint</expression></inVariable>
<block localId="10" width="10" height="10" typeName="MOVE"><position x="100" y="200"/><inputVariables><variable formalParameter="EN"><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="8" formalParameter="OUT"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn></variable><variable formalParameter="IN"><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="9"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn></variable></inputVariables><inOutVariables/><outputVariables><variable formalParameter="ENO"><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut></variable><variable formalParameter="OUT"><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut></variable></outputVariables></block>
<outVariable localId="11" width="10" height="10"><position x="110" y="220"/><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="10" formalParameter="OUT"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn><expression>o1_ulint</expression></outVariable>
<coil localId="12" width="10" height="10" negated="true"><position x="120" y="240"/><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="10" formalParameter="ENO"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut><variable>q2</variable></coil>
<coil localId="13" width="10" height="10" negated="true"><position x="130" y="260"/><connectionPointIn><relPosition x="0" y="0"/><connection refLocalId="10" formalParameter="ENO"><position x="0" y="0"/><position x="0" y="0"/></connection></connectionPointIn><connectionPointOut><relPosition x="0" y="0"/></connectionPointOut><variable>q2</variable></coil></LD></body></pou></pous></types><instances><configurations/></instances></project>
