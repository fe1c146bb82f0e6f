<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201"><fileHeader companyName="" productName="" productVersion="1" creationDateTime="2026-01-01T00:00:00"/><contentHeader name="p"><coordinateInfo><fbd><scaling x="0" y="0"/></fbd><ld><scaling x="0" y="0"/></ld><sfc><scaling x="0" y="0"/></sfc></coordinateInfo></contentHeader><types><dataTypes/><pous><pou name="P" pouType="program"><interface><inputVars><variable name="b0"><type><BOOL/></type></variable>
<variable name="b1"><type><BOOL/></type></variable>
<variable name="b2"><type><BOOL/></type></variable>
<variable name="i_int"><type><INT/></type></variable>
<variable name="i_lword"><type><LWORD/></type></variable>
<variable name="i_dint"><type><DINT/></type></variable>
<variable name="i_tod"><type><TOD/></type></variable>
</inputVars><outputVars><variable name="q0"><type><BOOL/></type></variable>
<variable name="q1"><type><BOOL/></type></variable>
<variable name="q2"><type><BOOL/></type></variable>
<variable name="o0_int"><type><INT/></type></variable>
<variable name="o1_int"><type><INT/></type></variable>
<variable name="o0_lword"><type><LWORD/></type></variable>
<variable name="o1_lword"><type><LWORD/></type></variable>
<variable name="o0_dint"><type><DINT/></type></variable>
<variable name="o1_dint"><type><DINT/></type></variable>
<variable name="o0_tod"><type><TOD/></type></variable>
<variable name="o1_tod"><type><TOD/></type></variable>
<variable name="v0"><type><BOOL/></type></variable>
<variable name="v1"><type><BOOL/></type></variable>
</outputVars></interface><actions><action name="A0"><body><ST><p xmlns="http://www.w3.org/1999/xhtml">q1 := (q1 OR (o0_dint &gt; o0_dint));</p></ST></body></action><action name="A1"><body><ST><p xmlns="http://www.w3.org/1999/xhtml">IF ((o0_dint * o0_dint) = i_dint) THEN o0_tod := MAX(o0_tod, LIMIT(o0_tod, MAX(o1_tod, TOD#09:12:49), i_tod)); o0_int := MUL(o0_int, LIMIT(o0_int, i_int, o1_int)); ELSIF (NOT q0) THEN o1_dint := (o0_dint + MUX(LIMIT(0, o0_int, 2), i_dint, LWORD_TO_DINT(o0_lword), o0_dint)); o1_tod := TOD#14:03:21; END_IF;</p></ST></body></action><action name="A2"><body><ST><p xmlns="http://www.w3.org/1999/xhtml">o1_lword := ROL(i_lword, 27);</p></ST></body></action></actions><body><SFC><step localId="4" width="10" height="10" name="S3" initialStep="false"><position x="40" y="40"/><connectionPointIn><connection refLocalId="23"/></connectionPointIn><connectionPointOut formalParameter=""/></step>
<step localId="1" width="10" height="10" name="S0" initialStep="true"><position x="10" y="10"/><connectionPointOut formalParameter=""/></step>
<jumpStep localId="17" width="10" height="10" targetName="S1"><position x="170" y="170"/><connectionPointIn><connection refLocalId="16"/></connectionPointIn></jumpStep>
<actionBlock localId="6" width="10" height="10"><position x="60" y="60"/><connectionPointIn><connection refLocalId="1"/></connectionPointIn><action localId="0" qualifier="DS" duration="T#200ms"><relPosition x="0" y="0"/><reference name="A0"/></action><action localId="0" qualifier="N"><relPosition x="0" y="0"/><reference name="v1"/></action></actionBlock>
<jumpStep localId="15" width="10" height="10" targetName="S2"><position x="150" y="150"/><connectionPointIn><connection refLocalId="14"/></connectionPointIn></jumpStep>
<transition localId="20" width="10" height="10"><position x="200" y="200"/><connectionPointIn><connection refLocalId="4"/></connectionPointIn><connectionPointOut/><condition><inline name=""><ST><p xmlns="http://www.w3.org/1999/xhtml">b0</p></ST></inline></condition></transition>
<transition localId="23" width="10" height="10"><position x="230" y="230"/><connectionPointIn><connection refLocalId="3"/></connectionPointIn><connectionPointOut/><condition><inline name=""><ST><p xmlns="http://www.w3.org/1999/xhtml">b1</p></ST></inline></condition></transition>
<actionBlock localId="8" width="10" height="10"><position x="80" y="80"/><connectionPointIn><connection refLocalId="4"/></connectionPointIn><action localId="0" qualifier="N"><relPosition x="0" y="0"/><reference name="A1"/></action></actionBlock>
<transition localId="16" width="10" height="10"><position x="160" y="160"/><connectionPointIn><connection refLocalId="11"/></connectionPointIn><connectionPointOut/><condition><inline name=""><ST><p xmlns="http://www.w3.org/1999/xhtml">b1</p></ST></inline></condition></transition>
<jumpStep localId="22" width="10" height="10" targetName="S0"><position x="220" y="220"/><connectionPointIn><connection refLocalId="21"/></connectionPointIn></jumpStep>
<actionBlock localId="9" width="10" height="10"><position x="90" y="90"/><connectionPointIn><connection refLocalId="5"/></connectionPointIn><action localId="0" qualifier="N"><relPosition x="0" y="0"/><reference name="v0"/></action></actionBlock>
<step localId="5" width="10" height="10" name="S4" initialStep="false"><position x="50" y="50"/><connectionPointIn><connection refLocalId="20"/></connectionPointIn><connectionPointOut formalParameter=""/></step>
<jumpStep localId="13" width="10" height="10" targetName="S1"><position x="130" y="130"/><connectionPointIn><connection refLocalId="12"/></connectionPointIn></jumpStep>
<step localId="3" width="10" height="10" name="S2" initialStep="false"><position x="30" y="30"/><connectionPointOut formalParameter=""/></step>
<transition localId="18" width="10" height="10"><position x="180" y="180"/><connectionPointIn><connection refLocalId="10"/></connectionPointIn><connectionPointOut/><condition><inline name=""><ST><p xmlns="http://www.w3.org/1999/xhtml">SEL(q2, q2, TRUE)</p></ST></inline></condition></transition>
<transition localId="24" width="10" height="10"><position x="240" y="240"/><connectionPointIn><connection refLocalId="1"/></connectionPointIn><connectionPointOut/><condition><inline name=""><ST><p xmlns="http://www.w3.org/1999/xhtml">(FALSE OR v1)</p></ST></inline></condition></transition>
<actionBlock localId="7" width="10" height="10"><position x="70" y="70"/><connectionPointIn><connection refLocalId="2"/></connectionPointIn><action localId="0" qualifier="P"><relPosition x="0" y="0"/><reference name="A0"/></action><action localId="0" qualifier="N"><relPosition x="0" y="0"/><reference name="A2"/></action></actionBlock>
<transition localId="14" width="10" height="10"><position x="140" y="140"/><connectionPointIn><connection refLocalId="11"/></connectionPointIn><connectionPointOut/><condition><inline name=""><ST><p xmlns="http://www.w3.org/1999/xhtml">S4.T &gt;= T#300ms</p></ST></inline></condition></transition>
<transition localId="21" width="10" height="10"><position x="210" y="210"/><connectionPointIn><connection refLocalId="11"/></connectionPointIn><connectionPointOut/><condition><inline name=""><ST><p xmlns="http://www.w3.org/1999/xhtml">NOT b0</p></ST></inline></condition></transition>
<jumpStep localId="19" width="10" height="10" targetName="S2"><position x="190" y="190"/><connectionPointIn><connection refLocalId="18"/></connectionPointIn></jumpStep>
<selectionDivergence localId="11" width="10" height="10"><position x="110" y="110"/><connectionPointIn><connection refLocalId="5"/></connectionPointIn><connectionPointOut formalParameter=""/><connectionPointOut formalParameter=""/></selectionDivergence>
<selectionDivergence localId="10" width="10" height="10"><position x="100" y="100"/><connectionPointIn><connection refLocalId="2"/></connectionPointIn><connectionPointOut formalParameter=""/><connectionPointOut formalParameter=""/></selectionDivergence>
<transition localId="12" width="10" height="10" priority="1"><position x="120" y="120"/><connectionPointIn><connection refLocalId="10"/></connectionPointIn><connectionPointOut/><condition><inline name=""><ST><p xmlns="http://www.w3.org/1999/xhtml">S1.T &gt;= T#100ms</p></ST></inline></condition></transition>
<step localId="2" width="10" height="10" name="S1" initialStep="false"><position x="20" y="20"/><connectionPointIn><connection refLocalId="24"/></connectionPointIn><connectionPointOut formalParameter=""/></step></SFC></body></pou></pous></types><instances><configurations/></instances></project>
