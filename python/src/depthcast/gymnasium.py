"""depthcast's tasks as Gymnasium environments, and its sensors as observations of other environments."""

import gymnasium

from ._sensor_observation import SensorObservation, VectorSensorObservation
from ._task_envs import TaskEnv, TaskVectorEnv

__all__ = ["SensorObservation", "TaskEnv", "TaskVectorEnv", "VectorSensorObservation"]

for _task in ("PushCube", "ReachGoal"):
    gymnasium.register(
        f"depthcast/{_task}-v0",
        entry_point=f"{__name__}:TaskEnv",
        vector_entry_point=f"{__name__}:TaskVectorEnv",
        kwargs={"task": _task},
    )
