# Azure Kinect, narrow and unbinned. The size, field, mask and range are the published ones, with an equidistant lens.
# The frequencies are assumed, and the signal is set so that the noise is within the published bound.
# The colour lens and its place are a real unit's, and its tilt of 6 degrees is the published one.
version: 1
type: tof
intrinsics: { width: 640, height: 576, fx: 489, fy: 508, cx: 319.5, cy: 287.5 }
distortion: { model: fisheye }
color:
  intrinsics: { width: 1280, height: 720, fx: 611.8 }
  modes:
    - { width: 1280, height: 720, fx: 611.8 }
    - { width: 1920, height: 1080, fx: 917.7 }
    - { width: 2560, height: 1440, fx: 1223.6 }
    - { width: 3840, height: 2160, fx: 1835.3 }
    - { width: 2048, height: 1536, fx: 978.9 }
    - { width: 4096, height: 3072, fx: 1957.7 }
  position: [-0.004, -0.032, -0.002]
  rpyDeg: [0, -6, 0]
  exposure: 1
outline: hexagon
frequenciesMhz: [54, 189, 198]
signal: 15000
ambient: 100
shotNoise: true
readNoise: 6
saturation: 65000
minSignal: 50
maxResidual: 0.35
footprint: 1
multipathRays: 8
lampFovDeg: 100
minDepth: 0.5
maxDepth: 3.86
depthUnit: 0.001
rate: 30
