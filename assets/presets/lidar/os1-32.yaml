# Ouster OS1-32: the OS1-128 with fewer beams.
version: 1
type: lidar
extends: os1-128
elevationsDeg: { min: -21.2, max: 21.2, count: 32 }
