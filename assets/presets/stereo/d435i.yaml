# Intel RealSense D435i: a D435 with an IMU, which is a sensor of its own here (type: imu).
# Its matcher was compared with real D435i captures (docs/realism.md).
version: 1
type: stereo
extends: d435
