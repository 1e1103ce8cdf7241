# Intel RealSense D456: a D455 in a sealed (IP65) case, with the same optics by Intel's datasheet.
# No real capture has been compared.
version: 1
type: stereo
extends: d455
