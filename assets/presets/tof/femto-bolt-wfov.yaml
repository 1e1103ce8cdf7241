# Orbbec Femto Bolt, wide and unbinned. Its numbers come from where those of femto-bolt do, and no real capture has
# been compared.
version: 1
type: tof
extends: azure-kinect-wfov
color:
  modes:
    - { width: 1280, height: 720, fx: 749.4 }
    - { width: 1920, height: 1080, fx: 1124.1 }
    - { width: 2560, height: 1440, fx: 1498.8 }
    - { width: 3840, height: 2160, fx: 2248.2 }
    - { width: 1280, height: 960, fx: 999.2 }
