<?xml version="1.0" encoding="UTF-8"?>
<TrafficMatrixFile>
  <info>
    <date>2026-03-02T03:15:00</date>
    <units><unit type="bandwidth" value="mbps"/></units>
  </info>
  <IntraTM ASID="64500">
    <src id="1"><dst id="1">7</dst><dst id="2">500.5</dst></src>
  </IntraTM>
</TrafficMatrixFile>
