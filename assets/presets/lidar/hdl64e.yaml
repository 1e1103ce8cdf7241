# Velodyne HDL-64E at 10 Hz, with evenly spaced beams. A real unit's are not: give its calibration.
# Second-hand figures, not checked against the maker's data sheet or a real device.
version: 1
type: lidar
extends: vlp16
elevationsDeg: { min: -24.8, max: 2, count: 64 }
azimuthDeg: { min: -180, max: 179.82, count: 2000 }
minRange: 0.9
maxRange: 120
darkRange: 50
rangeNoise: 0.02
divergence: 0.002
