"""SAPIEN needs a Vulkan driver. Without a graphics card, that is conda-forge's lavapipe."""

import os
from pathlib import Path

for driver in Path(os.environ.get("PEER_PROGRAMS", "/nowhere")).glob("share/vulkan/icd.d/lvp_icd*.json"):
    os.environ.setdefault("VK_ICD_FILENAMES", str(driver))
