# Ouster OS1-128 in its 1024x10 mode, with evenly spaced beams, the lowest first. A real unit's metadata gives its own.
# Second-hand figures, not checked against the maker's data sheet or a real device.
version: 1
type: lidar
elevationsDeg: { min: -21.2, max: 21.2, count: 128 }
azimuthDeg: { min: -179.6484375, max: 180, count: 1024 }
clockwise: true
rate: 10
minRange: 0.5
maxRange: 170
darkRange: 90
rangeNoise: 0.005
weakRangeNoise: 0.03
rangeUnit: 0.001
divergence: 0.00314
