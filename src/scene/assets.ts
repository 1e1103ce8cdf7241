import type { Vec3 } from '../core/vector.js';
import type { Light } from './light.js';
import type { DeclaredSensor, RobotDescription, RobotSource } from './robot-description.js';
import type { ShapeAssets } from './shape.js';
import type { TrajectoryAssets } from './trajectory.js';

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

/** What an SDF world adds to a scene. */
export interface WorldContents {
  /** As in a scene file. */
  readonly actors: readonly { readonly name: string; readonly label?: string }[];
  readonly lights?: Light[];
  readonly gravity?: Vec3;
}

/** How the engine gets at files. The formats lie above it, so they are handed in. */
export interface Assets extends ShapeAssets, TrajectoryAssets {
  robot(source: RobotSource): Promise<RobotDescription>;
  world(file: string): Promise<WorldContents>;
  /** The settings of a bundled preset or a preset file, after those of the presets that it extends. */
  preset(type: string, nameOrPath: string): Promise<Record<string, unknown>[]>;
  /** The settings for a sensor of this type that a calibration file holds. */
  calibration(request: CalibrationRequest): Promise<Record<string, unknown>>;
  declaredSensors(source: RobotSource): Promise<DeclaredSensor[]>;
}
