# TDK ICM-20948, as in earlier Ouster lidars.
# Noise densities (230 ug and 0.015 deg/s over the root of a hertz), word lengths and gain tolerances are nominal figures
# of the part, not checked against its data sheet or measured. The ranges (+-2 g, +-250 deg/s) are one setting of several.
# A gain tolerance is taken as three standard deviations. The bias and its walk are assumed, for a unit that was zeroed.
version: 1
type: imu
rate: 100
accelerometer:
  noiseDensity: 0.002256
  randomWalk: 0.0001
  biasSpread: 0.02
  scaleSpread: 0.001667
  range: 19.61
  resolution: 0.0005986
gyroscope:
  noiseDensity: 0.0002618
  randomWalk: 0.00001
  biasSpread: 0.001
  scaleSpread: 0.005
  range: 4.363
  resolution: 0.0001332
