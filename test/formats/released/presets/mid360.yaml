# Livox Mid-360. The pattern is our own: it has the device's field and rate and never repeats, but is not Livox's.
# Second-hand figures, not checked against the maker's data sheet or a real device.
version: 1
type: lidar
nonRepeating: { pointsPerSecond: 200000, lasers: 4, minElevationDeg: -7, maxElevationDeg: 52 }
rate: 10
minRange: 0.1
maxRange: 70
darkRange: 40
rangeNoise: 0.02
