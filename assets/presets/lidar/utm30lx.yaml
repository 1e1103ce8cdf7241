# Hokuyo UTM-30LX. Second-hand figures, not checked against the maker's data sheet or a real device.
version: 1
type: lidar
elevationsDeg: [0]
azimuthDeg: { min: -135, max: 135, count: 1081 }
rate: 40
minRange: 0.1
maxRange: 30
rangeNoise: 0.03
rangeUnit: 0.001
returns: first
