# Intel RealSense D435f: a D435 behind a filter that passes only near infrared, from 750 nm.
# The geometry is the D435's, as in Intel's datasheet. The share of room light that the filter leaves is assumed, and no
# real capture has been compared.
version: 1
type: stereo
extends: d435
imager:
  ambient: 0.3
