<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201"><fileHeader companyName="" productName="" productVersion="1" creationDateTime="2026-01-01T00:00:00"/><contentHeader name="p"><coordinateInfo><fbd><scaling x="0" y="0"/></fbd><ld><scaling x="0" y="0"/></ld><sfc><scaling x="0" y="0"/></sfc></coordinateInfo></contentHeader><types><dataTypes/><pous><pou name="P" pouType="program"><interface><inputVars><variable name="b0"><type><BOOL/></type></variable>
<variable name="b1"><type><BOOL/></type></variable>
<variable name="b2"><type><BOOL/></type></variable>
<variable name="i_int"><type><INT/></type></variable>
<variable name="i_tod"><type><TOD/></type></variable>
<variable name="i_uint"><type><UINT/></type></variable>
<variable name="i_lint"><type><LINT/></type></variable>
<variable name="i_ulint"><type><ULINT/></type></variable>
</inputVars><outputVars><variable name="q0"><type><BOOL/></type></variable>
<variable name="q1"><type><BOOL/></type></variable>
<variable name="q2"><type><BOOL/></type></variable>
<variable name="o0_int"><type><INT/></type></variable>
<variable name="o1_int"><type><INT/></type></variable>
<variable name="o0_tod"><type><TOD/></type></variable>
<variable name="o1_tod"><type><TOD/></type></variable>
<variable name="o0_uint"><type><UINT/></type></variable>
<variable name="o1_uint"><type><UINT/></type></variable>
<variable name="o0_lint"><type><LINT/></type></variable>
<variable name="o1_lint"><type><LINT/></type></variable>
<variable name="o0_ulint"><type><ULINT/></type></variable>
<variable name="o1_ulint"><type><ULINT/></type></variable>
<variable name="v0"><type><BOOL/></type></variable>
<variable name="v1"><type><BOOL/></type></variable>
</outputVars></interface><actions><action name="A2"><body><ST><p xmlns="http://www.w3.org/1999/xhtml">o1_ulint := (((UINT_TO_ULINT(i_uint) + o1_ulint) MOD ULINT#81) + o0_ulint);</p></ST></body></action></actions><body><SFC><selectionDivergence localId="8" width="10" height="10"><position x="80" y="80"/><connectionPointIn><connection refLocalId="2"/></connectionPointIn><connectionPointOut formalParameter=""/><connectionPointOut formalParameter=""/></selectionDivergence>
<transition localId="11" width="10" height="10"><position x="110" y="110"/><connectionPointIn><connection refLocalId="8"/></connectionPointIn><connectionPointOut/><condition><inline name=""><ST><p xmlns="http://www.w3.org/1999/xhtml">SEL(TRUE, b0, q2)</p></ST></inline></condition></transition>
<jumpStep localId="16" width="10" height="10" targetName="S1"><position x="160" y="160"/><connectionPointIn><connection refLocalId="15"/></connectionPointIn></jumpStep>
<actionBlock localId="5" width="10" height="10"><position x="50" y="50"/><connectionPointIn><connection refLocalId="1"/></connectionPointIn><action localId="0" qualifier="P1"><relPosition x="0" y="0"/><reference name="v0"/></action></actionBlock>
<jumpStep localId="14" width="10" height="10" targetName="S2"><position x="140" y="140"/><connectionPointIn><connection refLocalId="13"/></connectionPointIn></jumpStep>
<step localId="3" width="10" height="10" name="S2" initialStep="false"><position x="30" y="30"/><connectionPointOut formalParameter=""/></step>
<transition localId="18" width="10" height="10"><position x="180" y="180"/><connectionPointIn><connection refLocalId="8"/></connectionPointIn><connectionPointOut/><condition><inline name=""><ST><p xmlns="http://www.w3.org/1999/xhtml">v0</p></ST></inline></condition></transition>
<actionBlock localId="7" width="10" height="10"><position x="70" y="70"/><connectionPointIn><connection refLocalId="3"/></connectionPointIn><action localId="0" qualifier="N"><relPosition x="0" y="0"/><reference name="v0"/></action></actionBlock>
<transition localId="17" width="10" height="10" priority="0"><position x="170" y="170"/><connectionPointIn><connection refLocalId="3"/></connectionPointIn><connectionPointOut/><condition><inline name=""><ST><p xmlns="http://www.w3.org/1999/xhtml">NOT b1</p></ST></inline></condition></transition>
<transition localId="13" width="10" height="10"><position x="130" y="130"/><connectionPointIn><connection refLocalId="8"/></connectionPointIn><connectionPointOut/><condition><inline name=""><ST><p xmlns="http://www.w3.org/1999/xhtml">b1</p></ST></inline></condition></transition>
<step localId="1" width="10" height="10" name="S0" initialStep="true"><position x="10" y="10"/><connectionPointIn><connection refLocalId="18"/></connectionPointIn><connectionPointOut formalParameter=""/></step>
<jumpStep localId="10" width="10" height="10" targetName="S0"><position x="100" y="100"/><connectionPointIn><connection refLocalId="9"/></connectionPointIn></jumpStep>
<actionBlock localId="6" width="10" height="10"><position x="60" y="60"/><connectionPointIn><connection refLocalId="2"/></connectionPointIn><action localId="0" qualifier="DS" duration="T#200ms"><relPosition x="0" y="0"/><reference name="A2"/></action><action localId="0" qualifier="SL" duration="T#100ms"><relPosition x="0" y="0"/><reference name="v1"/></action></actionBlock>
<step localId="4" width="10" height="10" name="S3" initialStep="false"><position x="40" y="40"/><connectionPointIn><connection refLocalId="17"/></connectionPointIn><connectionPointOut formalParameter=""/></step>
<transition localId="9" width="10" height="10"><position x="90" y="90"/><connectionPointIn><connection refLocalId="4"/></connectionPointIn><connectionPointOut/><condition><inline name=""><ST><p xmlns="http://www.w3.org/1999/xhtml">S0.X OR b0</p></ST></inline></condition></transition>
<jumpStep localId="12" width="10" height="10" targetName="S0"><position x="120" y="120"/><connectionPointIn><connection refLocalId="11"/></connectionPointIn></jumpStep>
<transition localId="15" width="10" height="10"><position x="150" y="150"/><connectionPointIn><connection refLocalId="1"/></connectionPointIn><connectionPointOut/><condition><inline name=""><ST><p xmlns="http://www.w3.org/1999/xhtml">(NOT v1)</p></ST></inline></condition></transition>
<step localId="2" width="10" height="10" name="S1" initialStep="false"><position x="20" y="20"/><connectionPointOut formalParameter=""/></step></SFC></body></pou></pous></types><instances><configurations/></instances></project>
