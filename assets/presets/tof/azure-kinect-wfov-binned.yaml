# Azure Kinect, wide, with 2x2 pixels added up. The signal is scaled to its second-hand range of 2.88 m. No real capture
# has been compared.
version: 1
type: tof
extends: azure-kinect-wfov
modes:
  - { width: 512, height: 512, fx: 244.5 }
signal: 3800
saturation: 108000
irScale: 0.14
footprint: 1.2
edgeFilter: { jump: 0.1 }
rate: 30
