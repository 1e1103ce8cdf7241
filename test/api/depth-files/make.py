"""Writes the files beside it with other people's writers: pip install OpenEXR tifffile numpy, then run it here.

Each holds 16x12 depths of 1 + pixel / 128 metres, among other channels.
"""

import numpy as np
import OpenEXR
import tifffile

depth = (1 + np.arange(192).reshape(12, 16) / 128).astype("f4")
red, green = (np.full(depth.shape, level, "f2") for level in (0.25, 0.5))


def exr(name, channels, compression=OpenEXR.ZIP_COMPRESSION):
    OpenEXR.File({"compression": compression}, channels).write(name)


color = {"R": red, "G": green, "B": green}
exr("rgbz-piz.exr", {**color, "Z": depth}, OpenEXR.PIZ_COMPRESSION)
exr("rgbz-dwaa.exr", {**color, "Z": depth}, OpenEXR.DWAA_COMPRESSION)
exr("color.exr", dict(color))
exr("grey.exr", dict.fromkeys("RGB", depth))
exr("v.exr", {"V": depth})
layers = {f"ViewLayer.Combined.{name}": values for name, values in color.items()}
layers |= {f"ViewLayer.Normal.{axis}": red for axis in "XYZ"}
exr("layers.exr", {**layers, "ViewLayer.Mist.Z": green, "ViewLayer.Depth.Z": depth})
exr("two-views.exr", {"left.Z": depth, "right.Z": 2 * depth})
OpenEXR.File([OpenEXR.Part({}, dict(color), "beauty"), OpenEXR.Part({}, {"Y": depth}, "depth")]).write("parts.exr")

tifffile.imwrite("float.tiff", depth, compression="zlib")
tifffile.imwrite("double.tif", depth.astype(">f8"))
tifffile.imwrite("half.tif", depth.astype("f2"))
np.savez_compressed("frame.npz", rgb=np.zeros((12, 16, 3), "u1"), depth=depth)
