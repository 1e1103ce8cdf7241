"""Finds the command that starts the engine."""

import json
import os
import shutil
import subprocess
from importlib import metadata
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from ._errors import EngineError

_STANDARD_ERROR = 2


def _node() -> str:
    node = shutil.which("node")
    if node is None:
        raise EngineError("the engine needs Node 20 or later, and node is not on the PATH")
    return node


def _origins() -> list[Path]:
    """Where this package lies, and where pip says that it was installed from (PEP 610)."""
    origins = [Path(__file__).resolve()]
    try:
        url = urlparse(
            json.loads(metadata.distribution("depthcast").read_text("direct_url.json") or "{}").get("url", "")
        )
    except metadata.PackageNotFoundError:
        return origins
    return [*origins, Path(url2pathname(url.path))] if url.scheme == "file" else origins


def _is_checkout(folder: Path) -> bool:
    return (folder / "python" / "src" / "depthcast").is_dir() and (folder / "scripts" / "ready.js").is_file()


def _built(checkout: Path) -> Path:
    main = checkout / "dist" / "cli" / "main.js"
    if not main.exists():
        subprocess.run([_node(), "scripts/ready.js"], cwd=checkout, stdout=_STANDARD_ERROR, check=False)
    if not main.exists():
        raise EngineError(f"the engine could not be built; run npm start in {checkout}")
    return main


def engine_command() -> list[str]:
    """From DEPTHCAST_BIN, the PATH, or the checkout that this package was installed from."""
    given = os.environ.get("DEPTHCAST_BIN")
    if given and given.endswith((".js", ".mjs")) and os.path.isfile(given):
        return [_node(), given]
    found = shutil.which(given or "depthcast")
    if found:
        return [found]
    if given:
        raise EngineError(f"DEPTHCAST_BIN is {given}, which is not a program")
    for folder in (parent for origin in _origins() for parent in origin.parents):
        if _is_checkout(folder):
            return [_node(), str(_built(folder))]
    raise EngineError(
        "cannot find the engine; install the npm package so that depthcast is on the PATH, "
        "or set DEPTHCAST_BIN to a checkout's dist/cli/main.js"
    )
