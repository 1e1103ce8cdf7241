# Azure Kinect, wide, with 2x2 pixels added up. Its range is second-hand.
version: 1
type: tof
extends: azure-kinect-wfov
modes:
  - { width: 512, height: 512, fx: 244.5 }
signal: 9000
saturation: 150000
maxDepth: 2.88
rate: 30
