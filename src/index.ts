/// <reference types="@webgpu/types" preserve="true" />
export { createMatcher, type CreateMatcherOptions } from './api/create-matcher.js';
export { createSimulator, type SimulatorOptions } from './api/create-simulator.js';
export { resense, type ResenseOptions } from './api/resense.js';
export { DeviceError, InputError } from './core/errors.js';
export { Intrinsics } from './core/intrinsics.js';
export { Pose, type PoseLike } from './core/pose.js';
export { Tensor } from './core/tensor.js';
export { loadScene } from './formats/scene-file.js';
export type { Channel } from './sensors/channels.js';
export type { Actor } from './sim/actor.js';
export type { Scene } from './sim/scene-schema.js';
export type { CaptureOptions, Frame, GpuTensor, Sensor } from './sim/sensor.js';
export type { Simulator } from './sim/simulator.js';
export type { MatcherOptions } from './stereo/matcher-options.js';
export type { Matcher } from './stereo/matcher.js';
