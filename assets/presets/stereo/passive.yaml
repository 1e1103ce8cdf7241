# A pair of monochrome cameras with no projector. It stands for no one product: the D435's imagers and matcher, 12 cm apart.
version: 1
type: stereo
extends: d435
baseline: 0.12
color:
  position: [0, 0, 0]
projector:
  enabled: false
# Such cameras see visible light, which indoors is ten times the infrared.
imager:
  ambient: 10
  setPoint: 110
