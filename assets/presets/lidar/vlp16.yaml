# Velodyne VLP-16 at 10 Hz. The beams are those of the ROS driver's calibration; the rest is second-hand.
version: 1
type: lidar
elevationsDeg: { min: -15, max: 15, count: 16 }
azimuthDeg: { min: -180, max: 179.8, count: 1800 }
clockwise: true
rate: 10
minRange: 0.5
maxRange: 100
rangeNoise: 0.03
rangeUnit: 0.002
divergence: 0.003
separation: 1
