# Bosch BMI088, as in the Livox Avia and many flight controllers.
# Noise densities (175 ug and 0.014 deg/s over the root of a hertz), word lengths and gain tolerances are nominal figures
# of the part, not checked against its data sheet or measured. The ranges (+-6 g, +-2000 deg/s) are one setting of several.
# A gain tolerance is taken as three standard deviations. The bias and its walk are assumed, for a unit that was zeroed.
version: 1
type: imu
rate: 200
accelerometer:
  noiseDensity: 0.001716
  randomWalk: 0.0001
  biasSpread: 0.02
  scaleSpread: 0.001667
  range: 58.84
  resolution: 0.001796
gyroscope:
  noiseDensity: 0.0002443
  randomWalk: 0.00001
  biasSpread: 0.001
  scaleSpread: 0.003333
  range: 34.91
  resolution: 0.001065
