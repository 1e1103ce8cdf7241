# Orbbec Femto Bolt, narrow and unbinned. By Orbbec's datasheet its depth camera is the Azure Kinect's. The colour lens
# is a real unit's. No real capture has been compared.
version: 1
type: tof
extends: azure-kinect-nfov
color:
  modes:
    - { width: 1280, height: 720, fx: 749.4 }
    - { width: 1920, height: 1080, fx: 1124.1 }
    - { width: 2560, height: 1440, fx: 1498.8 }
    - { width: 3840, height: 2160, fx: 2248.2 }
    - { width: 1280, height: 960, fx: 999.2 }
