# Kinect for Xbox One. The sizes, focal lengths, colour camera's place, range and frequencies are second-hand, and the signal is assumed.
version: 1
type: tof
extends: azure-kinect-nfov
modes:
  - { width: 512, height: 424, fx: 365 }
color:
  modes:
    - { width: 1920, height: 1080, fx: 1081.4 }
  position: [0, -0.052, 0]
  rpyDeg: [0, 0, 0]
distortion: null
outline: none
frequenciesMhz: [16, 80, 120]
signal: 16000
saturation: 70000
maxResidual: 0.5
maxDepth: 4.5
