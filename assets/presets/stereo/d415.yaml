# Intel RealSense D415. Its best size is 1280x720. The readout time is assumed from its imagers' top rate of 60 Hz.
# Geometry: real units' calibrations, centred. Dots and imager: compared with real captures (docs/realism.md).
version: 1
type: stereo
extends: d435
modes:
  - { width: 1280, height: 720, fx: 900 }
  - { width: 848, height: 480, fx: 600 }
  - { width: 640, height: 480, fx: 600 }
  - { width: 640, height: 360, fx: 450 }
  - { width: 480, height: 270, fx: 337.5 }
  - { width: 424, height: 240, fx: 300 }
baseline: 0.0548
bend: 0.00017
readoutTime: 0.016
color:
  modes:
    - { width: 1920, height: 1080, fx: 1380 }
    - { width: 1280, height: 720, fx: 920 }
    - { width: 960, height: 540, fx: 690 }
    - { width: 848, height: 480, fx: 613.3 }
    - { width: 640, height: 480, fx: 613.3 }
    - { width: 640, height: 360, fx: 460 }
    - { width: 424, height: 240, fx: 306.7 }
    - { width: 320, height: 240, fx: 306.7 }
    - { width: 320, height: 180, fx: 230 }
projector:
  power: 0.22
  speckle: 0.22
  position: [0, -0.0274, 0]
  fovDeg: 84
  verticalFovDeg: 56
  dots: { layout: lattices, spacing: 0.0112, latticeAnglesDeg: [49, 59.5], sigma: 0.0012, falloff: 5, pincushion: 1 }
imager:
  setPoint: 18
  blur: 0.9
  shotNoise: 0.005
  readNoise: 0.35
  vignetting: 0.7
  blackLevel: 4.5
matcher:
  # Fitted to dark images, whose 8 bits hold less than the device itself matched.
  census: { width: 9, height: 11, step: [2, 3] }
  pathSpacing: 1
  p1: 6
  p2: 40
  p2AtEdge: 0.25
  edgeContrast: 5
  peakMargin: 0.25
  maxCost: 9
  leftRightTolerance: 2
  subpixel: { straightening: 0.3 }
  median: 1
  smoothing: { radius: 4, tolerance: 4 }
