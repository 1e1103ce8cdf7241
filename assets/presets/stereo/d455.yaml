# Intel RealSense D455: the D435's imagers and projector on a longer baseline.
# The geometry is second-hand, the projector is assumed to be midway, and no real capture has been compared.
version: 1
type: stereo
extends: d435
modes:
  - { width: 848, height: 480, fx: 425 }
  - { width: 1280, height: 720, fx: 641.51 }
  - { width: 640, height: 480, fx: 384.91 }
  - { width: 640, height: 360, fx: 320.75 }
  - { width: 480, height: 270, fx: 240.57 }
  - { width: 424, height: 240, fx: 212.5 }
baseline: 0.095
color:
  modes:
    - { width: 848, height: 480, fx: 425 }
    - { width: 1280, height: 720, fx: 641.51 }
    - { width: 640, height: 480, fx: 384.91 }
    - { width: 640, height: 360, fx: 320.75 }
    - { width: 480, height: 270, fx: 240.57 }
    - { width: 424, height: 240, fx: 212.5 }
    - { width: 1280, height: 800, fx: 641.51 }
  position: [0, -0.059, 0]
  # Its colour imager has a global shutter.
  processingDefaults: { readoutTime: 0 }
projector:
  position: [0, -0.0475, 0]
