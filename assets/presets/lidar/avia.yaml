# Livox Avia in its non-repeating mode. The pattern is a rosette from two prisms that turn against each other, fitted
# to the table of Livox's own simulator and compared with it. The rest is from the user manual, for 100 klx of
# sunlight, and is not compared with a real scan. The manual's 2 cm is a bound on the noise. The real beam is 0.28 by
# 0.03 degrees, and this one is round with the same area.
version: 1
type: lidar
nonRepeating:
  pointsPerSecond: 240000
  lasers: 6
  waves:
    - [-40.803, 17.54, -16.95]
    - [131.545, 16.79, -16.21]
    - [-213.151, 1.34, -1.08]
    - [303.893, 0.51, -0.28]
    - [49.939, 0.42, -0.21]
    - [222.287, 0.4, -0.19]
    - [-122.409, 0.2, -0.1]
    - [394.635, 0.14, -0.07]
    - [-385.499, 0.14, -0.1]
  laserWaves:
    - [0, 0, 2.44]
    - [-172.348, -0.05, 0.23]
    - [-81.606, -0.32, 0.22]
    - [90.742, -0.34, 0.2]
rate: 10
minRange: 1
maxRange: 450
brightRange: 320
darkRange: 190
rangeNoise: 0.02
rangeUnit: 0.001
divergence: 0.0016
reflectivityScale: { white: 150, perDoubling: 18 }
