# Azure Kinect, narrow, with 2x2 pixels added up. The signal is scaled to its second-hand range of 5.46 m. No real
# capture has been compared.
version: 1
type: tof
extends: azure-kinect-nfov
modes:
  - { width: 320, height: 288, fx: 244.5, fy: 254 }
signal: 13200
saturation: 108000
irScale: 0.14
footprint: 1.2
edgeFilter: { jump: 0.1 }
