# Velodyne HDL-32E at 10 Hz. The beams and their firing order are those of the ROS driver. The noise is compared with
# a street scan by range; that scan has no calibrated reflectivity. The rest is the VLP-16's.
version: 1
type: lidar
extends: vlp16
elevationsDeg: { min: -30.67, max: 10.67, count: 32 }
azimuthDeg: { min: -180, max: 179.8333333, count: 2160 }
# The lower and the upper half take turns, 1.152 microseconds apart.
# prettier-ignore
firingDelays: [
  0, 0.000002304, 0.000004608, 0.000006912, 0.000009216, 0.000011520, 0.000013824, 0.000016128,
  0.000018432, 0.000020736, 0.000023040, 0.000025344, 0.000027648, 0.000029952, 0.000032256, 0.000034560,
  0.000001152, 0.000003456, 0.000005760, 0.000008064, 0.000010368, 0.000012672, 0.000014976, 0.000017280,
  0.000019584, 0.000021888, 0.000024192, 0.000026496, 0.000028800, 0.000031104, 0.000033408, 0.000035712
  ]
blindRange: 1.1
fadeMargin: 0.35
rangeNoise: 0.0048
weakRangeNoise: 0.02
