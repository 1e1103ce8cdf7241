# Hokuyo UTM-30LX. Second-hand data sheet figures, not compared with a real scan. The sheet bounds the noise by 10 mm
# out to 10 m, and by 30 mm beyond.
version: 1
type: lidar
elevationsDeg: [0]
azimuthDeg: { min: -135, max: 135, count: 1081 }
rate: 40
minRange: 0.1
maxRange: 30
brightRange: 30
rangeNoise: 0.007
weakRangeNoise: 0.03
weakNoiseExponent: 1
rangeUnit: 0.001
returns: first
