# SICK LMS1xx in steps of 0.5 degrees at 50 Hz. For steps of 0.25, give count: 1081 and rate: 25.
# Second-hand figures, not checked against the maker's data sheet or a real device.
version: 1
type: lidar
extends: utm30lx
azimuthDeg: { min: -135, max: 135, count: 541 }
rate: 50
minRange: 0.5
maxRange: 20
darkRange: 18
divergence: 0.015
