# Kinect for Xbox One. The size, focal length, range and frequencies are second-hand, and the signal is assumed.
version: 1
type: tof
extends: azure-kinect-nfov
intrinsics: { width: 512, height: 424, fx: 365, fy: 365, cx: 255.5, cy: 211.5 }
distortion: null
outline: none
frequenciesMhz: [16, 80, 120]
signal: 16000
saturation: 70000
maxResidual: 0.5
maxDepth: 4.5
