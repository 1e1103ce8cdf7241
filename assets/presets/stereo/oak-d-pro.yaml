# Luxonis OAK-D Pro. The sizes, fields of view, baseline, projector and 96 disparities in steps of 1/8 px are Luxonis's;
# for its extended disparity, set matcher.disparities to 191. The rest of the matcher and the imagers are the D435's,
# and no real capture has been compared.
version: 1
type: stereo
extends: d435
modes:
  - { width: 640, height: 400, fx: 400 }
  - { width: 1280, height: 800, fx: 800 }
  - { width: 1280, height: 720, fx: 800 }
baseline: 0.075
color:
  modes:
    - { width: 1920, height: 1080, fx: 1500 }
    - { width: 3840, height: 2160, fx: 3000 }
    - { width: 1280, height: 720, fx: 1000 }
    - { width: 640, height: 360, fx: 500 }
  position: [0, -0.0375, 0]
projector:
  position: [0, -0.019, 0]
  fovDeg: 82
  verticalFovDeg: 61
  dots: { spacing: 0.0205 }
matcher:
  disparities: 96
  subpixel: { steps: 8 }
