# Azure Kinect, wide and unbinned. The same light over a wider cone gives less signal.
version: 1
type: tof
extends: azure-kinect-nfov
modes:
  - { width: 1024, height: 1024, fx: 489 }
outline: circle
signal: 5000
saturation: 85000
lampFovDeg: 125
minDepth: 0.25
maxDepth: 2.21
rate: 15
