# InvenSense MPU-6050.
# Noise densities (400 ug and 0.005 deg/s over the root of a hertz), word lengths and gain tolerances are nominal figures
# of the part, not checked against its data sheet or measured. The ranges (+-4 g, +-500 deg/s) are one setting of several.
# A gain tolerance is taken as three standard deviations. The bias and its walk are assumed, for a unit that was zeroed.
version: 1
type: imu
rate: 200
accelerometer:
  noiseDensity: 0.003923
  randomWalk: 0.0001
  biasSpread: 0.02
  scaleSpread: 0.01
  range: 39.23
  resolution: 0.001197
gyroscope:
  noiseDensity: 0.00008727
  randomWalk: 0.00001
  biasSpread: 0.001
  scaleSpread: 0.01
  range: 8.727
  resolution: 0.0002663
