# Azure Kinect, wide and unbinned. The same light over a wider cone gives less signal, which is scaled to its published
# range of 2.21 m. The lamp's field is assumed. No real capture has been compared.
version: 1
type: tof
extends: azure-kinect-nfov
modes:
  - { width: 1024, height: 1024, fx: 489 }
outline: circle
signal: 2250
lamp: { halfPowerDeg: [140, 140] }
lampFovDeg: 125
rate: 15
