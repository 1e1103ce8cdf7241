# Bosch BMI085, as in later RealSense D435i, D455 and D456 units.
# Noise densities (120 ug and 0.014 deg/s over the root of a hertz), word lengths and gain tolerances are nominal figures
# of the part, not checked against its data sheet or measured. The ranges (+-4 g, +-1000 deg/s) are one setting of several.
# A gain tolerance is taken as three standard deviations. The bias and its walk are assumed, for a unit that was zeroed.
version: 1
type: imu
rate: 200
accelerometer:
  noiseDensity: 0.001177
  randomWalk: 0.0001
  biasSpread: 0.02
  scaleSpread: 0.001667
  range: 39.23
  resolution: 0.001197
gyroscope:
  noiseDensity: 0.0002443
  randomWalk: 0.00001
  biasSpread: 0.001
  scaleSpread: 0.003333
  range: 17.45
  resolution: 0.0005326
