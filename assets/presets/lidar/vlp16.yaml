# Velodyne VLP-16 at 10 Hz. The beams and their firing order are those of the ROS driver. Noise and lost returns are
# fitted to a scan of a room, and compared with it, but only out to 3 m. The rest is second-hand data sheet figures.
version: 1
type: lidar
elevationsDeg: { min: -15, max: 15, count: 16 }
azimuthDeg: { min: -180, max: 179.8, count: 1800 }
# The lower and the upper half take turns, 2.304 microseconds apart.
# prettier-ignore
firingDelays: [
  0, 0.000004608, 0.000009216, 0.000013824, 0.000018432, 0.000023040, 0.000027648, 0.000032256,
  0.000002304, 0.000006912, 0.000011520, 0.000016128, 0.000020736, 0.000025344, 0.000029952, 0.000034560
  ]
clockwise: true
rate: 10
minRange: 0.5
maxRange: 100
brightRange: 100
overlapRange: 8
blindRange: 1
fadeMargin: 0.3
rangeNoise: 0.0052
weakRangeNoise: 0.032
weakNoiseExponent: 1
rangeUnit: 0.002
divergence: 0.003
separation: 1
