# Velodyne HDL-32E at 10 Hz. The beams are those of the ROS driver's calibration; the rest is second-hand.
version: 1
type: lidar
extends: vlp16
elevationsDeg: { min: -30.67, max: 10.67, count: 32 }
azimuthDeg: { min: -180, max: 179.8333333, count: 2160 }
rangeNoise: 0.02
