# SICK LMS1xx in steps of 0.5 degrees at 50 Hz. For steps of 0.25, give count: 1081 and rate: 25.
# The noise is fitted to 89 scans of a still room, out to 4 m. The rest is second-hand data sheet figures.
version: 1
type: lidar
extends: utm30lx
azimuthDeg: { min: -135, max: 135, count: 541 }
rate: 50
minRange: 0.5
maxRange: 20
brightRange: 20
darkRange: 18
rangeNoise: 0.0085
weakRangeNoise: 0.012
divergence: 0.015
