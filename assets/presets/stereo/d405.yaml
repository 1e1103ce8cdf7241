# Intel RealSense D405. It has no projector, so it measures only surfaces with texture. Its colour is the left imager's.
# The baseline and nearest depths are from Intel's datasheet (that of 640x480 is interpolated), and the focal length is a
# real unit's. The matcher is nearly the D435's, and no real capture has been compared.
version: 1
type: stereo
extends: d435
modes:
  - { width: 848, height: 480, fx: 425, minDepth: 0.07 }
  - { width: 1280, height: 720, fx: 641.51, minDepth: 0.1 }
  - { width: 640, height: 480, fx: 384.91, minDepth: 0.06 }
  - { width: 640, height: 360, fx: 320.75, minDepth: 0.055 }
  - { width: 480, height: 270, fx: 240.57, minDepth: 0.045 }
  - { width: 424, height: 240, fx: 212.5, minDepth: 0.04 }
baseline: 0.018
color:
  modes:
    - { width: 848, height: 480, fx: 425 }
    - { width: 1280, height: 720, fx: 641.51 }
    - { width: 640, height: 480, fx: 384.91 }
    - { width: 640, height: 360, fx: 320.75 }
    - { width: 480, height: 270, fx: 240.57 }
    - { width: 424, height: 240, fx: 212.5 }
  position: [0, 0, 0]
  # Its colour imager has a global shutter.
  processingDefaults: { readoutTime: 0 }
projector:
  enabled: false
# It sees visible light, which indoors is ten times the infrared.
imager:
  ambient: 10
  setPoint: 110
depthUnit: 0.0001
# With no dots, weak texture is all that it has, so it accepts worse matches than the D435.
matcher: { maxCost: 7 }
