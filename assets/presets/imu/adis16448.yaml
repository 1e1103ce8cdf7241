# Analog Devices ADIS16448, with the noise that the EuRoC MAV data set gives for it (imu0/sensor.yaml).
# The ranges (+-18 g, +-1000 deg/s) are nominal, and were not checked against the data sheet.
version: 1
type: imu
rate: 200
accelerometer: { noiseDensity: 0.002, randomWalk: 0.003, range: 176.5 }
gyroscope: { noiseDensity: 0.00016968, randomWalk: 0.000019393, range: 17.45 }
