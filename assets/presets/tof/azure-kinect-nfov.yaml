# Azure Kinect, narrow and unbinned. The size, field and mask are the published ones, with an equidistant lens. The
# frequencies are assumed. Signal, noise, saturation, the lamp and the filters are fitted to one real frame, and
# minSignal lets 15% reflectance reach the published 3.86 m. maxDepth is where the phases repeat.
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
  # Fitted to one real frame, but for the shutter's times, which are assumed (docs/color.md).
  processingDefaults:
    exposureTime: 0.016
    readoutTime: 0.03
    blur: 0.35
    chromaticAberration: 0.0001
    setPoint: 130
    shotNoise: 0.032
    readNoise: 0.001
    contrast: 0.2
    smoothing: 1
    smoothingLimit: 6
    chromaSmoothing: 1.25
    sharpening: 0.8
    jpegQuality: 95
    jpegSubsampling: 422
outline: hexagon
frequenciesMhz: [54, 189, 198]
lamp: { position: [0, 0.012, 0], width: 0.003, halfPowerDeg: [86, 80] }
lampFovDeg: 100
signal: 6600
ambient: 1000
shotNoise: true
readNoise: 25
rangeJitter: 0.0006
fixedPattern: 0.0004
irScale: 0.28
saturation: 54000
minSignal: 38
glare: 0.025
maxResidual: 0.3
minBalance: 0.65
residualSigmas: 2
smoothing: { radius: 2, sigma: 1, share: 0.95 }
edgeFilter: { jump: 0.06, nearSide: true }
footprint: 1.5
multipathRays: 8
minDepth: 0.1
maxDepth: 16.6
depthUnit: 0.001
rate: 30
