<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201"><fileHeader companyName="" productName="" productVersion="1" creationDateTime="2026-01-01T00:00:00"/><contentHeader name="p"><coordinateInfo><fbd><scaling x="0" y="0"/></fbd><ld><scaling x="0" y="0"/></ld><sfc><scaling x="0" y="0"/></sfc></coordinateInfo></contentHeader><types><dataTypes/><pous><pou name="P" pouType="program"><interface><inputVars><variable name="b0"><type><BOOL/></type></variable>
<variable name="b1"><type><BOOL/></type></variable>
<variable name="b2"><type><BOOL/></type></variable>
<variable name="i_int"><type><INT/></type></variable>
<variable name="i_byte"><type><BYTE/></type></variable>
<variable name="i_lword"><type><LWORD/></type></variable>
<variable name="i_dword"><type><DWORD/></type></variable>
<variable name="i_date"><type><DATE/></type></variable>
</inputVars><outputVars><variable name="q0"><type><BOOL/></type></variable>
<variable name="q1"><type><BOOL/></type></variable>
<variable name="q2"><type><BOOL/></type></variable>
<variable name="o0_int"><type><INT/></type></variable>
<variable name="o1_int"><type><INT/></type></variable>
<variable name="o0_byte"><type><BYTE/></type></variable>
<variable name="o1_byte"><type><BYTE/></type></variable>
<variable name="o0_lword"><type><LWORD/></type></variable>
<variable name="o1_lword"><type><LWORD/></type></variable>
<variable name="o0_dword"><type><DWORD/></type></variable>
<variable name="o1_dword"><type><DWORD/></type></variable>
<variable name="o0_date"><type><DATE/></type></variable>
<variable name="o1_date"><type><DATE/></type></variable>
<variable name="v0"><type><BOOL/></type></variable>
<variable name="v1"><type><BOOL/></type></variable>
</outputVars></interface><actions><action name="A0"><body><ST><p xmlns="http://www.w3.org/1999/xhtml">o0_lword := (i_lword XOR ROR(o0_lword, 15));</p></ST></body></action><action name="A1"><body><ST><p xmlns="http://www.w3.org/1999/xhtml">o1_lword := ROL(i_lword, 14);</p></ST></body></action><action name="A2"><body><ST><p xmlns="http://www.w3.org/1999/xhtml">o0_lword := (NOT o1_lword);</p></ST></body></action></actions><body><SFC><transition localId="6" width="10" height="10"><position x="60" y="60"/><connectionPointIn><connection refLocalId="1"/></connectionPointIn><connectionPointOut/><condition><inline name=""><ST><p xmlns="http://www.w3.org/1999/xhtml">NOT b1</p></ST></inline></condition></transition>
<actionBlock localId="5" width="10" height="10"><position x="50" y="50"/><connectionPointIn><connection refLocalId="3"/></connectionPointIn><action localId="0" qualifier="DS" duration="T#400ms"><relPosition x="0" y="0"/><reference name="v0"/></action><action localId="0" qualifier="P0"><relPosition x="0" y="0"/><reference name="A0"/></action></actionBlock>
<step localId="2" width="10" height="10" name="S1" initialStep="false"><position x="20" y="20"/><connectionPointIn><connection refLocalId="6"/></connectionPointIn><connectionPointOut formalParameter=""/></step>
<actionBlock localId="4" width="10" height="10"><position x="40" y="40"/><connectionPointIn><connection refLocalId="2"/></connectionPointIn><action localId="0" qualifier="P1"><relPosition x="0" y="0"/><reference name="A2"/></action><action localId="0" qualifier="R"><relPosition x="0" y="0"/><reference name="A1"/></action></actionBlock>
<step localId="3" width="10" height="10" name="S2" initialStep="false"><position x="30" y="30"/><connectionPointOut formalParameter=""/></step>
<jumpStep localId="8" width="10" height="10" targetName="S2"><position x="80" y="80"/><connectionPointIn><connection refLocalId="7"/></connectionPointIn></jumpStep>
<step localId="1" width="10" height="10" name="S0" initialStep="true"><position x="10" y="10"/><connectionPointIn><connection refLocalId="9"/></connectionPointIn><connectionPointOut formalParameter=""/></step>
<transition localId="7" width="10" height="10"><position x="70" y="70"/><connectionPointIn><connection refLocalId="2"/></connectionPointIn><connectionPointOut/><condition><inline name=""><ST><p xmlns="http://www.w3.org/1999/xhtml">b0</p></ST></inline></condition></transition>
<transition localId="9" width="10" height="10"><position x="90" y="90"/><connectionPointIn><connection refLocalId="3"/></connectionPointIn><connectionPointOut/><condition><inline name=""><ST><p xmlns="http://www.w3.org/1999/xhtml">S0.X OR b0</p></ST></inline></condition></transition></SFC></body></pou></pous></types><instances><configurations/></instances></project>
