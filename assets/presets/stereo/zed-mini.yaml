# Stereolabs ZED Mini: a passive colour pair, so it measures only surfaces with texture.
# The sizes, focal lengths, baseline and range are Stereolabs's. To reach its 0.1 m, raise matcher.disparities to 448.
# Stereolabs's matcher is a neural network that fills blank surfaces. Ours is not, and no real capture has been compared.
version: 1
type: stereo
extends: zed-2i
modes:
  - { width: 1280, height: 720, fx: 700 }
  - { width: 2208, height: 1242, fx: 1400 }
  - { width: 1920, height: 1080, fx: 1400 }
  - { width: 672, height: 376, fx: 350 }
baseline: 0.063
color:
  modes:
    - { width: 1280, height: 720, fx: 700 }
    - { width: 2208, height: 1242, fx: 1400 }
    - { width: 1920, height: 1080, fx: 1400 }
    - { width: 672, height: 376, fx: 350 }
minDepth: 0.1
maxDepth: 15
