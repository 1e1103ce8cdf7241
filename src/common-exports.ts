/// <reference types="@webgpu/types" preserve="true" />
// The part of the public API that Node and browsers share.
export { captureCloud } from './api/capture-cloud.js';
export { createMatcher, type CreateMatcherOptions } from './api/create-matcher.js';
export { createSimulator, type SimulatorOptions } from './api/create-simulator.js';
export { createResenser, resense, type Resenser, type ResenseOptions } from './api/resense.js';
export { PointCloud } from './cloud/point-cloud.js';
export { DeviceError, InputError } from './core/errors.js';
export { Intrinsics } from './core/intrinsics.js';
export { Pose, type PoseLike } from './core/pose.js';
export { Tensor } from './core/tensor.js';
export { readCloud } from './formats/cloud/cloud-file.js';
export { loadScene } from './formats/scene/scene-file.js';
export type { Channel } from './sensors/common/channels.js';
export type { SensorDefinition } from './sensors/custom.js';
export { registerSensor } from './sensors/registry.js';
export type { CustomStage, Pixel } from './sensors/stages/stage.js';
export type { Actor } from './sim/actor.js';
export type { Robot } from './sim/robot.js';
export type { Scene } from './sim/scene-schema.js';
export type { CaptureOptions, Frame, GpuTensor, Sensor } from './sim/sensor.js';
export type { Simulator, SimulatorState } from './sim/simulator.js';
export type { MatcherOptions } from './stereo/matcher-options.js';
export type { Matcher } from './stereo/matcher.js';
export { createEnvironment, type Environment, type StepResult } from './tasks/environment.js';
export type { Observation } from './tasks/observation.js';
export type { EnvironmentOptions } from './tasks/options.js';
export { registerTask } from './tasks/registry.js';
export type { Task } from './tasks/task.js';
