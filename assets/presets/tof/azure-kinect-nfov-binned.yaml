# Azure Kinect, narrow, with 2x2 pixels added up. Its range is second-hand.
version: 1
type: tof
extends: azure-kinect-nfov
modes:
  - { width: 320, height: 288, fx: 244.5, fy: 254 }
signal: 30000
ambient: 200
readNoise: 8
saturation: 130000
maxDepth: 5.46
