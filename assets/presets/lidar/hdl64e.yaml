# Velodyne HDL-64E at 10 Hz, with its two blocks of 32 beams. A real unit's also differ in azimuth: give its calibration.
# Not compared with a real scan. The receiver is the HDL-32E's, and the rest is second-hand data sheet figures.
version: 1
type: lidar
extends: hdl32e
# prettier-ignore
elevationsDeg: [
  -24.8, -24.28, -23.77, -23.25, -22.74, -22.22, -21.71, -21.19, -20.68, -20.16, -19.65, -19.13, -18.62, -18.1,
  -17.59, -17.07, -16.56, -16.04, -15.53, -15.01, -14.5, -13.98, -13.47, -12.95, -12.44, -11.92, -11.41, -10.89,
  -10.38, -9.86, -9.35, -8.83, -8.33, -8, -7.66, -7.33, -7, -6.66, -6.33, -6, -5.66, -5.33, -5, -4.66, -4.33, -4,
  -3.66, -3.33, -3, -2.67, -2.33, -2, -1.67, -1.33, -1, -0.67, -0.33, 0, 0.33, 0.67, 1, 1.33, 1.67, 2
  ]
azimuthDeg: { min: -180, max: 179.82, count: 2000 }
minRange: 0.9
maxRange: 120
brightRange: 120
darkRange: 50
divergence: 0.002
