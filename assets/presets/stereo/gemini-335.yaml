# Orbbec Gemini 335. The sizes, 90 degree view, baseline, range and colour camera's place are Orbbec's, and the colour
# lens is a real unit's. The projector, imagers and matcher are the D435's with 256 disparities, and no real capture
# has been compared.
version: 1
type: stereo
extends: d435
modes:
  - { width: 848, height: 480, fx: 412 }
  - { width: 1280, height: 800, fx: 620 }
  - { width: 1280, height: 720, fx: 620 }
  - { width: 640, height: 480, fx: 372 }
  - { width: 640, height: 400, fx: 310 }
  - { width: 640, height: 360, fx: 310 }
  - { width: 480, height: 270, fx: 232.5 }
  - { width: 424, height: 240, fx: 206 }
baseline: 0.05
color:
  modes:
    - { width: 1280, height: 720, fx: 690 }
    - { width: 1920, height: 1080, fx: 1035 }
    - { width: 960, height: 540, fx: 517.5 }
    - { width: 848, height: 480, fx: 460 }
    - { width: 640, height: 480, fx: 460 }
    - { width: 640, height: 360, fx: 345 }
    - { width: 424, height: 240, fx: 230 }
  position: [0, -0.014, 0]
matcher:
  disparities: 256
minDepth: 0.1
maxDepth: 20
