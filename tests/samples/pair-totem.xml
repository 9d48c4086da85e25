<?xml version="1.0" encoding="UTF-8"?>
<domain ASID="64500">
  <info><units><unit type="bandwidth" value="kbps"/></units></info>
  <topology>
    <nodes>
      <node id="1"><location longitude="5.5" latitude="50.6"/></node>
      <node id="2"/>
    </nodes>
    <links>
      <link id="out"><from node="1" if="ge0"/><to node="2" if="ge1"/><bw>2500000</bw></link>
      <link id="back"><from node="2" if="ge1"/><to node="1" if="ge0"/><bw>2500000</bw></link>
    </links>
  </topology>
  <igp type="IS-IS">
    <links>
      <link id="out"><static><metric>10</metric></static></link>
      <link id="back"><static><metric>30</metric></static></link>
    </links>
  </igp>
</domain>
