import type { Image } from '../core/image.js';
import type { Model } from './mesh.js';
import type { DeclaredSensor, RobotDescription, RobotSource } from './robot-description.js';
import type { TimedPose, TrajectoryFormat } from './trajectory.js';

export interface CalibrationRequest {
  readonly file: string;
  readonly type: string;
  /** Which of the file's cameras or sensors. */
  readonly device?: string;
  /** For files that have several image sizes, or none. */
  readonly size?: { readonly width?: number; readonly height?: number };
  /** Picks among several sizes, where `size` does not. */
  readonly usualSize?: { readonly width?: number; readonly height?: number };
  readonly colorSize?: { readonly width?: number; readonly height?: number };
}

/** How the engine gets at files. The formats lie above it, so they are handed in. */
export interface Assets {
  model(path: string): Promise<Model>;
  robot(source: RobotSource): Promise<RobotDescription>;
  /** `rate` gives times to a format that has none. */
  poses(path: string, rate: number): Promise<{ format: TrajectoryFormat; keyframes: TimedPose[] }>;
  /** RGBA. */
  image(path: string): Promise<Image>;
  /** Linear RGB. */
  radianceImage(path: string): Promise<Image<Float32Array>>;
  /** Metres, 0 where unknown. */
  depthImage(path: string): Promise<Image<Float32Array>>;
  /** One whole number a pixel. */
  labelImage(path: string): Promise<Image<Uint8Array | Uint16Array>>;
  /** The settings of a bundled preset or a preset file, after those of the presets that it extends. */
  preset(type: string, nameOrPath: string): Promise<Record<string, unknown>[]>;
  /** The settings for a sensor of this type that a calibration file holds. */
  calibration(request: CalibrationRequest): Promise<Record<string, unknown>>;
  declaredSensors(source: RobotSource): Promise<DeclaredSensor[]>;
  /** Tells the user of something in their files that is not used. */
  warn(message: string): void;
}
