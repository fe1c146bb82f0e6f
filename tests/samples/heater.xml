<?xml version="1.0" encoding="UTF-8"?>
<sspaceex xmlns="http://www-verimag.imag.fr/xml-namespaces/sspaceex" version="0.2" math="SpaceEx">
  <component id="room">
    <param name="x" type="real" local="false" dynamics="any"/>
    <param name="most" type="real" local="false" dynamics="const"/>
    <param name="on" type="label" local="false"/>
    <location id="1" name="cold"><invariant>x &gt;= 18</invariant><flow>x' == -1</flow></location>
    <location id="2" name="warm"><invariant>x &lt;= most</invariant><flow>1 &lt;= x' &lt;= 2</flow></location>
    <transition source="1" target="2"><label>on</label></transition>
    <transition source="2" target="1"><guard>x &gt;= 21</guard></transition>
  </component>
  <component id="switch">
    <param name="t" type="real" local="true" dynamics="any"/>
    <param name="go" type="label" local="false"/>
    <location id="1" name="only"><flow>t' == 1</flow></location>
    <transition source="1" target="1"><label>go</label><guard>t &gt;= 1</guard><assignment>t := 0</assignment></transition>
  </component>
  <component id="house">
    <param name="x" type="real" local="false" dynamics="any"/>
    <param name="on" type="label" local="true"/>
    <bind component="room" as="room_1"><map key="x">x</map><map key="most">22</map><map key="on">on</map></bind>
    <bind component="switch" as="switch_1"><map key="go">on</map></bind>
  </component>
</sspaceex>
