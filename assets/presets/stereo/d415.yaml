# Intel RealSense D415 at 1280x720, its best size. Its rolling shutter is not modelled.
# Geometry: real units' calibrations, centred. Dots and imager: compared with real captures (docs/realism.md).
version: 1
type: stereo
extends: d435
intrinsics: { width: 1280, height: 720, fx: 900, fy: 900, cx: 639.5, cy: 359.5 }
baseline: 0.0548
color:
  intrinsics: { width: 1920, height: 1080, fx: 1380, fy: 1380, cx: 959.5, cy: 539.5 }
projector:
  power: 0.22
  speckle: 0.37
  position: [0, -0.0274, 0]
  fovDeg: 84
  verticalFovDeg: 56
  dots: { layout: lattices, spacing: 0.013, latticeAnglesDeg: [49, 59.5], sigma: 0.0014 }
imager:
  setPoint: 18
  blur: 0.9
  shotNoise: 0.005
  readNoise: 0.2
  blackLevel: 4.5
matcher:
  # Fitted to dark images, whose 8 bits hold less than the device itself matched.
  peakMargin: 0.25
