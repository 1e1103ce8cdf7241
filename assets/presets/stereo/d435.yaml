# Intel RealSense D435. Its best size is 848x480.
# Geometry: real units' calibrations, centred. Dots, imager and matcher: compared with real captures (docs/realism.md).
version: 1
type: stereo
intrinsics: { width: 848, height: 480, fx: 427.1, fy: 427.1, cx: 423.5, cy: 239.5 }
modes:
  - { width: 848, height: 480, fx: 427.1 }
  - { width: 1280, height: 720, fx: 644.68 }
  - { width: 640, height: 480, fx: 386.81 }
  - { width: 640, height: 360, fx: 322.34 }
  - { width: 480, height: 270, fx: 241.75 }
  - { width: 424, height: 240, fx: 213.55 }
baseline: 0.0501
rightRpyDeg: [0, 0, 0]
rectificationErrorDeg: [0, 0.013, 0]
bend: 0.00005
color:
  intrinsics: { width: 848, height: 480, fx: 605, fy: 605, cx: 423.5, cy: 239.5 }
  modes:
    - { width: 848, height: 480, fx: 605 }
    - { width: 1920, height: 1080, fx: 1361.2 }
    - { width: 1280, height: 720, fx: 907.5 }
    - { width: 960, height: 540, fx: 680.6 }
    - { width: 640, height: 480, fx: 605 }
    - { width: 640, height: 360, fx: 453.8 }
    - { width: 424, height: 240, fx: 302.5 }
    - { width: 320, height: 240, fx: 302.5 }
    - { width: 320, height: 180, fx: 226.9 }
  position: [0, 0.015, 0]
  rpyDeg: [0, 0, 0]
  exposure: 1
  # Fitted to real frames, but for the shutter's times, which are assumed (docs/color.md).
  processingDefaults:
    exposureTime: 0.016
    readoutTime: 0.03
    blur: 0.35
    chromaticAberration: 0.00015
    setPoint: 115
    shotNoise: 0.047
    readNoise: 0.001
    contrast: 0.5
    smoothing: 0.75
    smoothingLimit: 9
    chromaSmoothing: 1.6
    sharpening: 0.25
    yuyv: true
    jpegQuality: null
projector:
  enabled: true
  power: 0.6
  position: [0, -0.029, 0]
  fovDeg: 102
  verticalFovDeg: 72
  image: null
  dots:
    layout: scattered
    spacing: 0.02
    latticeAnglesDeg: [0]
    sigma: 0.002
    variation: 0.2
    haze: 0.03
    falloff: 1
    seed: 0
  speckle: 0.1
imager:
  ambient: 1
  exposure: auto
  setPoint: 70
  minExposure: 0.001
  maxExposure: 8
  blur: 0.8
  vignetting: 0.2
  gainShape: null
  shotNoise: 0.008
  readNoise: 0.55
  blackLevel: 16
matcher:
  census: { kind: center, width: 7, height: 7, step: 2, border: repeat }
  block: { width: 13, height: 7 }
  disparities: 128
  disparityShift: 0
  paths: 3
  pathSpacing: 2
  costBits: 8
  p1: 4
  p2: 28
  p2AtEdge: 0.2
  edgeContrast: 8
  uniqueness: 0
  peakMargin: 1
  minSlope: 0
  maxCost: 6.25
  texture: { difference: 0, count: 0 }
  dropsSaturated: true
  leftRightTolerance: 1
  subpixel: { method: equiangular, steps: 32, blockShare: 0.85, bias: -0.03, straightening: 0.55 }
  median: 3
  edgeJump: 4
  islands: { minSize: 100, tolerance: 1 }
  smoothing: { radius: 5, tolerance: 2, support: 0.5, dither: true }
  roi: null
minDepth: 0
maxDepth: 65.535
depthUnit: 0.001
dilation: true
