# Ouster OS1-128 in its 1024x10 mode, the lowest beam first. The beams are four staggered columns of lasers behind a
# lens, fitted to the metadata of two units. Reach, noise and lost returns are fitted to a street scan of a Rev 6 unit,
# and compared with it. That scan has no signal, so the signal's scale is inferred from the threshold of the OS0 and
# OS2. The limits of range and the divergence are second-hand data sheet figures.
version: 1
type: lidar
# prettier-ignore
elevationsDeg: [
  -21.72, -21.46, -21.15, -20.8, -20.49, -20.22, -19.91, -19.55, -19.23, -18.95, -18.63, -18.27, -17.95, -17.67,
  -17.34, -16.98, -16.65, -16.36, -16.03, -15.67, -15.34, -15.04, -14.71, -14.34, -14.01, -13.7, -13.37, -13,
  -12.66, -12.35, -12.01, -11.64, -11.3, -10.98, -10.64, -10.27, -9.93, -9.61, -9.26, -8.89, -8.55, -8.22, -7.87,
  -7.51, -7.16, -6.82, -6.47, -6.11, -5.76, -5.42, -5.07, -4.71, -4.36, -4.01, -3.66, -3.3, -2.95, -2.6, -2.25,
  -1.89, -1.54, -1.18, -0.83, -0.48, -0.12, 0.23, 0.58, 0.94, 1.29, 1.65, 2, 2.35, 2.7, 3.06, 3.41, 3.76, 4.11,
  4.47, 4.82, 5.16, 5.51, 5.87, 6.22, 6.56, 6.91, 7.27, 7.62, 7.95, 8.29, 8.66, 9.01, 9.33, 9.67, 10.04, 10.38,
  10.7, 11.04, 11.41, 11.75, 12.06, 12.4, 12.77, 13.1, 13.41, 13.74, 14.11, 14.44, 14.74, 15.07, 15.43, 15.76,
  16.05, 16.38, 16.74, 17.07, 17.35, 17.67, 18.03, 18.35, 18.63, 18.95, 19.31, 19.62, 19.89, 20.2, 20.55, 20.86,
  21.12
  ]
# prettier-ignore
azimuthOffsetsDeg: [
  4.24, 1.42, -1.42, -4.24, 4.24, 1.42, -1.42, -4.24, 4.24, 1.42, -1.42, -4.24, 4.24, 1.42, -1.42, -4.24, 4.24,
  1.41, -1.41, -4.24, 4.24, 1.41, -1.41, -4.24, 4.24, 1.41, -1.41, -4.24, 4.24, 1.41, -1.41, -4.23, 4.23, 1.41,
  -1.41, -4.23, 4.23, 1.41, -1.41, -4.23, 4.23, 1.41, -1.41, -4.23, 4.23, 1.41, -1.41, -4.23, 4.23, 1.41, -1.41,
  -4.23, 4.23, 1.41, -1.41, -4.23, 4.23, 1.41, -1.41, -4.23, 4.23, 1.41, -1.41, -4.23, 4.23, 1.41, -1.41, -4.23,
  4.23, 1.41, -1.41, -4.23, 4.23, 1.41, -1.41, -4.23, 4.23, 1.41, -1.41, -4.23, 4.23, 1.41, -1.41, -4.23, 4.23,
  1.41, -1.41, -4.23, 4.23, 1.41, -1.41, -4.23, 4.23, 1.41, -1.41, -4.23, 4.23, 1.41, -1.41, -4.24, 4.24, 1.41,
  -1.41, -4.24, 4.24, 1.41, -1.41, -4.24, 4.24, 1.41, -1.41, -4.24, 4.24, 1.42, -1.42, -4.24, 4.24, 1.42, -1.42,
  -4.24, 4.24, 1.42, -1.42, -4.24, 4.24, 1.42, -1.42, -4.24
  ]
destagger: true
azimuthDeg: { min: -179.6484375, max: 180, count: 1024 }
clockwise: true
rate: 10
minRange: 0.5
maxRange: 170
brightRange: 205
overlapRange: 3.5
fadeMargin: 0.95
dropout: 0.001
rangeNoise: 0.0045
weakRangeNoise: 0.04
rangeNoisePerMetre: 0.0006
noiseCorrelation: 0.4
rangeUnit: 0.001
# The full width at 1/e², which is 1.7 times the data sheet's 0.18 degrees at half of the peak.
divergence: 0.0053
separation: 0.9
secondReturn: nextStrongest
reflectivityScale: { white: 100, perDoubling: 15.9 }
photons: { signal: 500000, saturation: 5700, ambient: 2200, dark: 450 }
