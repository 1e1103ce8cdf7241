class DepthcastError(Exception):
    """Any error of depthcast's. The message is the engine's own."""


class InputError(DepthcastError, ValueError):
    """A file, a setting or an argument is wrong."""


class DeviceError(DepthcastError, RuntimeError):
    """The processor or the graphics card could not do the work."""


class EngineError(DepthcastError, RuntimeError):
    """The engine cannot be found, has ended, or has failed."""


class DepthcastWarning(UserWarning):
    """Such as a part of a file that is not used."""
