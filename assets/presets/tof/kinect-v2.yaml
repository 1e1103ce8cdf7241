# Kinect for Xbox One. The sizes, focal lengths, colour camera's place and frequencies are second-hand, and the 3x3
# smoothing is libfreenect2's. Signal, noise, saturation and the lamp are fitted to real frames from that driver, whose
# infrared levels it has. maxDepth is where the phases repeat; the drivers cut depth at 4.5 to 12 m.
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
lamp: { position: [0, 0.036, 0], width: 0.024, halfPowerDeg: [57, 53] }
signal: 33000
ambient: 1000
readNoise: 95
rangeJitter: 0.003
fixedPattern: 0.0028
irScale: 1
saturation: 70000
minSignal: 170
maxResidual: 0.3
glare: 0
minBalance: 0
residualSigmas: 2
smoothing: { radius: 1, sigma: 3, share: 1 }
edgeFilter: { jump: 0.06, nearSide: false }
footprint: 1
maxDepth: 18.7
