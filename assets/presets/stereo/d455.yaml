# Intel RealSense D455 at 848x480: the D435's imagers and projector on a longer baseline.
# The geometry is second-hand, the projector is assumed to be midway, and no real capture has been compared.
version: 1
type: stereo
extends: d435
intrinsics: { width: 848, height: 480, fx: 425, fy: 425, cx: 423.5, cy: 239.5 }
baseline: 0.095
color:
  intrinsics: { width: 848, height: 480, fx: 425, fy: 425, cx: 423.5, cy: 239.5 }
  position: [0, -0.059, 0]
projector:
  position: [0, -0.0475, 0]
