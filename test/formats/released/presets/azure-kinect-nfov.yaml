# Azure Kinect, narrow and unbinned. The size, field, mask and range are the published ones, with an equidistant lens.
# The frequencies are assumed, and the signal is set so that the noise is within the published bound.
version: 1
type: tof
intrinsics: { width: 640, height: 576, fx: 489, fy: 508, cx: 319.5, cy: 287.5 }
distortion: { model: fisheye }
outline: hexagon
frequenciesMhz: [54, 189, 198]
signal: 15000
ambient: 100
shotNoise: true
readNoise: 6
saturation: 65000
minSignal: 50
maxResidual: 0.35
footprint: 1
multipathRays: 8
lampFovDeg: 100
minDepth: 0.5
maxDepth: 3.86
depthUnit: 0.001
rate: 30
