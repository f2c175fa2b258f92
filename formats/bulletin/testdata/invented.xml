<?xml version="1.0" encoding="UTF-8"?>
<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:x="urn:example">
 <eventParameters publicID="smi:local/invented">
  <description>Invented events for tests</description>
  <event publicID="smi:local/event/1">
   <preferredOriginID>smi:local/origin/1</preferredOriginID>
   <description><text>Zürich &amp; around</text><type>region name</type></description>
   <type>earthquake</type>
   <origin publicID="smi:local/origin/1">
    <time><value>2004-12-05T01:52:39Z</value></time>
    <latitude><value>48.12</value></latitude>
    <longitude><value>7.93</value></longitude>
    <depth><value>7200</value></depth>
    <creationInfo><agencyID>TEST</agencyID></creationInfo>
    <arrival publicID="smi:local/arrival/1">
     <pickID>smi:local/pick/1</pickID><phase>Pg</phase>
     <distance>0.34</distance><azimuth>51.4</azimuth><timeResidual>-0.1</timeResidual>
    </arrival>
   </origin>
   <origin publicID="smi:local/origin/2">
    <time><value>2004-12-05T02:52:38+01:00</value></time>
    <latitude><value>48.2</value></latitude>
    <longitude><value>7.9</value></longitude>
   </origin>
   <magnitude publicID="smi:local/magnitude/1"><mag><value>5.4</value></mag><type>ML</type></magnitude>
   <pick publicID="smi:local/pick/1">
    <time><value>2004-12-05T01:52:45.6Z</value></time>
    <waveformID networkCode="GR" stationCode="BFO" channelCode="HHZ"/>
    <phaseHint>P</phaseHint><onset>impulsive</onset><polarity>negative</polarity>
   </pick>
   <amplitude publicID="smi:local/amplitude/1">
    <genericAmplitude><value>4.7e-06</value></genericAmplitude><unit>m</unit>
    <period><value>0.25</value></period><pickID>smi:local/pick/1</pickID>
   </amplitude>
   <stationMagnitude publicID="smi:local/stationmagnitude/1">
    <originID>smi:local/origin/1</originID><mag><value>5.3</value></mag><type>ML</type>
    <amplitudeID>smi:local/amplitude/1</amplitudeID>
   </stationMagnitude>
   <x:type>not QuakeML's</x:type>
  </event>
  <event publicID="smi:local/event/2">
   <pick publicID="smi:local/pick/2">
    <time><value>2004-12-31T23:59:35Z</value></time>
    <waveformID networkCode="XX" stationCode="WEST"/>
   </pick>
  </event>
 </eventParameters>
</q:quakeml>
