# Kinect for Xbox 360. The baseline, lenses, colour camera, window and 1/8 px steps are second-hand. The dots
# are our own. The speckle, the shadows' width and the blind columns are fitted to a real frame of a room.
version: 1
type: structuredLight
intrinsics: { width: 640, height: 480, fx: 580, fy: 580, cx: 319.5, cy: 239.5 }
baseline: 0.075
color:
  intrinsics: { width: 640, height: 480, fx: 525 }
  modes:
    - { width: 640, height: 480, fx: 525 }
    - { width: 1280, height: 1024, fx: 1050 }
  position: [0, -0.025, 0]
  rpyDeg: [0, 0, 0]
  exposure: 1
projector:
  enabled: true
  power: 1
  fovDeg: 71
  verticalFovDeg: 49
  image: null
  dots:
    layout: scattered
    spacing: 0.0055
    latticeAnglesDeg: [0]
    sigma: 0.001
    variation: 0.2
    haze: 0.03
    falloff: 1
    seed: 0
  speckle: 0.73
imager:
  ambient: 0.3
  exposure: 4.5
  setPoint: 70
  minExposure: 0.001
  maxExposure: 8
  blur: 0.5
  vignetting: 0.2
  gainShape: null
  shotNoise: 0.1
  readNoise: 1
  blackLevel: 8
matcher:
  census: { kind: center, width: 5, height: 5, step: 1, border: repeat }
  block: { width: 9, height: 9 }
  disparities: 128
  disparityShift: 0
  paths: 3
  costBits: 8
  p1: 2
  p2: 12
  p2AtEdge: 1
  edgeContrast: 5
  uniqueness: 0
  peakMargin: 0.8
  minSlope: 0
  maxCost: 11
  texture: { difference: 0, count: 0 }
  leftRightTolerance: 1
  subpixel: { method: equiangular, steps: 8, blockShare: 1, bias: 0 }
  median: 1
  edgeJump: null
  islands: { minSize: 60, tolerance: 1 }
  smoothing: { radius: 0, tolerance: 2, support: 0.5 }
  roi: null
growth: 3
blindColumns: 8
minDepth: 0.4
maxDepth: 8
depthUnit: 0.001
rate: 30
