# Livox Mid-360. The pattern is a nod at 10 Hz in a head that turns at 182 Hz, fitted to the table of Livox's own
# simulator and compared with it. The rest is second-hand data sheet figures, not compared with a real scan.
version: 1
type: lidar
nonRepeating:
  pointsPerSecond: 200000
  lasers: 4
  turnsPerSecond: -182.417
  waves:
    - [0, 0, 21.08]
    - [10, 30.33, 24]
    - [20, 2.65, 0.98]
    - [30, 2.77, 2.18]
    - [40, 0.44, 0.03]
    - [50, 0.23, 0.04]
  laserWaves:
    - [182.417, 3.17, 2.79]
    - [162.417, -0.61, 0.58]
    - [192.417, 0.54, 0.21]
    - [172.417, 0.05, 0.23]
    - [202.417, 0.23, 0.09]
rate: 10
minRange: 0.1
maxRange: 70
darkRange: 40
rangeNoise: 0.02
reflectivityScale: { white: 150, perDoubling: 18 }
