# Stereolabs ZED 2i with the 2.1 mm lens: a passive colour pair, so it measures only surfaces with texture.
# The sizes, baseline and range are Stereolabs's, and the focal lengths follow from its lens and 2 um pixels.
# Stereolabs's matcher is a neural network that fills blank surfaces. Ours is not, and no real capture has been compared.
version: 1
type: stereo
extends: passive
modes:
  - { width: 1280, height: 720, fx: 527 }
  - { width: 2208, height: 1242, fx: 1054 }
  - { width: 1920, height: 1080, fx: 1054 }
  - { width: 672, height: 376, fx: 263.5 }
baseline: 0.12
color:
  modes:
    - { width: 1280, height: 720, fx: 527 }
    - { width: 2208, height: 1242, fx: 1054 }
    - { width: 1920, height: 1080, fx: 1054 }
    - { width: 672, height: 376, fx: 263.5 }
matcher:
  disparities: 224
minDepth: 0.3
maxDepth: 20
depthUnit: 0
