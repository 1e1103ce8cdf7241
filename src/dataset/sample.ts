/** What writers get. */
import type { Bounds } from '../core/affine.js';
import type { Pose } from '../core/pose.js';
import { placedCameras, type Measurement } from '../sim/measurement.js';
import type { Scene } from '../sim/scene-schema.js';

/** Left, top, width and height in whole pixels. */
export type Box2d = readonly [number, number, number, number];

export interface SampleObject {
  readonly name: string;
  readonly label: string;
  /** Which of the recipe's models it is, from 1. */
  readonly modelId: number;
  readonly instanceId: number;
  readonly semanticId: number;
  /** In the world. */
  readonly pose: Pose;
  /** In its own frame. */
  readonly bounds: Bounds;
}

/** An object as one camera sees it. */
export interface Sighting {
  readonly object: SampleObject;
  /** In the camera's optical frame. */
  readonly pose: Pose;
  /** Of what is seen, and of what would be if nothing were in the way: lengths of runs of 0 and 1 in turn, row by row. */
  readonly visibleRuns: readonly number[];
  readonly wholeRuns: readonly number[];
  readonly visiblePixels: number;
  readonly wholePixels: number;
  readonly visibleFraction: number;
  /** Undefined if it has no pixels. */
  readonly visibleBox?: Box2d;
  readonly wholeBox: Box2d;
  /** The whole silhouette, with what lies up to an image's size outside the image. Only when BOP is written. */
  readonly uncropped?: { readonly pixels: number; readonly box: Box2d };
}

export interface SampleView extends Measurement {
  /** The key in `info.cameras` of the camera that has the `instance` channel, and its pose in the world. */
  readonly camera?: { readonly name: string; readonly pose: Pose };
  /** The objects that lie within that camera's image, hidden or not. */
  readonly sightings: readonly Sighting[];
  /** The actor that the sensor lies inside, unless that is its mount or a room. */
  readonly inside?: string;
}

export interface Sample {
  readonly index: number;
  /** The index in six digits. */
  readonly id: string;
  /** With this seed, `scene` renders the same frames again. */
  readonly seed: number;
  readonly scene: Scene;
  /** The backend that rendered it. */
  readonly backend: string;
  readonly objects: readonly SampleObject[];
  readonly views: readonly SampleView[];
}

/** The labels as plain data. */
export function labelsOf({ index, seed, objects, views }: Sample): object {
  const sensors = views.map((view) => {
    const { name, type, pose, camera, sightings } = view;
    const seen = sightings.map(
      ({ object, pose: relative, visibleRuns: _visible, wholeRuns: _whole, uncropped: _uncropped, ...figures }) => ({
        instanceId: object.instanceId,
        opticalFromObject: relative.toMatrix(),
        ...figures,
      }),
    );
    return [
      name,
      {
        type,
        worldFromSensor: pose.toMatrix(),
        cameras: placedCameras(view),
        labelledCamera: camera?.name,
        objects: seen,
      },
    ];
  });
  const described = objects.map(({ pose, bounds, ...names }) => ({
    ...names,
    worldFromObject: pose.toMatrix(),
    box: { min: bounds.low, max: bounds.high },
  }));
  return { version: 1, index, seed, objects: described, sensors: Object.fromEntries(sensors) };
}
