# The matcher and infrared noise of SAPIEN's StereoDepthSensor (SimSense) at their defaults, on a D435's optics.
version: 1
type: stereo
extends: d435
rectificationErrorDeg: [0, 0, 0]
bend: 0
projector: { speckle: 0, power: 0.4 }
imager: { blur: 0.6, gainShape: 1333.33, shotNoise: 0, readNoise: 0.25, blackLevel: 0 }
matcher:
  census: { kind: symmetric, width: 7, height: 7, step: 1, border: zero }
  block: { width: 7, height: 7 }
  disparities: 128
  disparityShift: 0
  paths: 4
  costBits: 16
  p1: 8
  p2: 32
  p2AtEdge: 1
  edgeContrast: 255
  uniqueness: 15
  peakMargin: 0
  minSlope: 0
  maxCost: 32
  texture: { difference: 0, count: 0 }
  dropsSaturated: false
  leftRightTolerance: 1
  subpixel: { method: parabola, steps: 128, blockShare: 0, bias: 0, straightening: 0 }
  median: 3
  edgeJump: null
  islands: { minSize: 0, tolerance: 1 }
  smoothing: { radius: 0, tolerance: 1, support: 0, dither: false }
minDepth: 0.2
maxDepth: 10
depthUnit: 0
