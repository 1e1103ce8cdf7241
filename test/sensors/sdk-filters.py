"""Runs the real librealsense filters on frames from a software device. Usage: sdk-filters.py JOBS.json"""

import json
import os
import re
import sys
from pathlib import Path

import numpy as np
import pyrealsense2 as rs

# Closing a device waits for a tenth of a second, so all are left open until the process ends.
OPEN_DEVICES = []


def snake(name):
    return re.sub("[A-Z]", lambda letter: "_" + letter[0].lower(), name)


def make_filter(type, **options):
    if type == "disparityTransform":
        return rs.disparity_transform(options.get("transformToDisparity", True))
    block = getattr(rs, snake(type))()
    for name, value in options.items():
        block.set_option(getattr(rs.option, snake(name)), value)
    return block


def run(frames, width, height, fx, baseline, depthUnit, stages):
    lens = rs.intrinsics()
    lens.width, lens.height, lens.fx, lens.fy, lens.ppx, lens.ppy = width, height, fx, fx, width / 2, height / 2
    stream = rs.video_stream()
    stream.type, stream.fmt, stream.bpp, stream.fps = rs.stream.depth, rs.format.z16, 2, 30
    stream.width, stream.height, stream.intrinsics = width, height, lens
    device = rs.software_device()
    sensor = device.add_sensor("Depth")
    profile = sensor.add_video_stream(stream).as_video_stream_profile()
    sensor.add_read_only_option(rs.option.depth_units, depthUnit)
    sensor.add_read_only_option(rs.option.stereo_baseline, baseline * 1000)
    queue = rs.frame_queue(1)
    sensor.open(profile)
    sensor.start(queue)
    blocks = [make_filter(**stage) for stage in stages]
    results = []
    for number, values in enumerate(frames):
        sent = rs.software_video_frame()
        sent.pixels = np.array(values, np.uint16)
        sent.stride, sent.bpp, sent.frame_number, sent.timestamp = 2 * width, 2, number, 33.0 * number
        sent.profile, sent.depth_units = profile, depthUnit
        sensor.on_video_frame(sent)
        frame = queue.wait_for_frame()
        for block in blocks:
            frame = block.process(frame)
        results.append(np.asanyarray(frame.get_data()).ravel().tolist())
    lens = frame.profile.as_video_stream_profile().get_intrinsics()
    OPEN_DEVICES.append((device, sensor, queue))
    return {"frames": results, "width": lens.width, "height": lens.height, "fx": lens.fx}


print(json.dumps([run(**job) for job in json.loads(Path(sys.argv[1]).read_text())]), flush=True)
os._exit(0)
