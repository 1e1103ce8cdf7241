/** What the viewer's page and its server say to each other. Both ship together, so it has no version. */
import type { z } from 'zod';
import type { materialName } from '../scene/material.js';
import type { Affine } from '../core/affine.js';
import type { Image } from '../core/image.js';
import type { Vec3, Vec4 } from '../core/vector.js';
import type { TensorData } from '../core/tensor.js';
import type { Panel } from '../pictures/panels.js';
import type { ControlValue } from './requests.js';

export { ERROR_PANEL, MOST_PANELS } from './panel-choice.js';
export type { Command, ControlValue, FrameRequest } from './requests.js';

export interface PlainPose {
  readonly position: Vec3;
  readonly wxyz: Vec4;
}

export interface Control {
  readonly path: readonly string[];
  readonly kind: 'number' | 'switch' | 'choice' | 'text' | 'color';
  readonly value?: ControlValue;
  readonly help?: string;
  readonly min?: number;
  readonly max?: number;
  readonly isWhole?: boolean;
  readonly choices?: readonly ControlValue[];
}

/** `mesh` and `texture` are numbers to ask the server for. */
export interface PartView {
  readonly mesh: number;
  readonly texture?: number;
  readonly repeat: readonly number[];
  /** Added to both texture coordinates, after `repeat`. */
  readonly offset: number;
  readonly transform: Affine;
  readonly color: Vec3;
  readonly metallic: number;
  readonly roughness: number;
  readonly transmission: number;
  readonly isEndless: boolean;
  /** Where the texture's alpha is below this, the surface has a hole. */
  readonly alphaCutoff: number;
}

export interface ActorView {
  readonly name: string;
  readonly instanceId: number;
  /** For a link: its robot. */
  readonly owner?: string;
  readonly pose: PlainPose;
  readonly visible: boolean;
  readonly isMovable: boolean;
  readonly parts: readonly PartView[];
  readonly vertices?: Float32Array;
  readonly material?: z.output<typeof materialName>;
  readonly surface: readonly Control[];
  readonly joints: readonly Control[];
}

export interface SensorView {
  readonly name: string;
  readonly type: string;
  readonly preset?: string;
  readonly mount?: string;
  /** In the world. */
  readonly pose: PlainPose;
  readonly isEnabled: boolean;
  readonly isEditable: boolean;
  readonly panels: readonly string[];
  /** Lines in its frame. Each end is an origin, then a direction to go along as far as the drawing is large. */
  readonly outline: Float32Array;
  readonly settings: readonly Control[];
}

/** An axis to step along, such as the samples of a data set. */
export interface Axis {
  readonly name: string;
  readonly count: number;
  readonly at: number;
}

export interface ViewState {
  /** Rises with any change; `sceneVersion` only with those that sensors could see. */
  readonly version: number;
  readonly sceneVersion: number;
  readonly kind: 'scene' | 'data set' | 'recording' | 'live';
  readonly title: string;
  readonly device: string;
  readonly fault?: string;
  readonly warnings: readonly string[];
  readonly time: number;
  readonly stepSeconds: number;
  readonly hasEdits: boolean;
  readonly axes: readonly Axis[];
  readonly actors: readonly ActorView[];
  readonly sensors: readonly SensorView[];
  readonly classes: Readonly<Record<number, string>>;
  readonly presets: Readonly<Record<string, readonly string[]>>;
  readonly materials: readonly z.output<typeof materialName>[];
}

export interface LabelBox {
  readonly instanceId: number;
  readonly label: string;
  /** Left, top, width and height in pixels. */
  readonly box: readonly number[];
}

export interface PanelView extends Panel {
  /** Panels of one camera share their pixels. */
  readonly camera?: string;
  /** What each pixel of the picture stands for. */
  readonly values?: Image<TensorData>;
  readonly unit?: string;
  readonly boxes?: readonly LabelBox[];
}

export interface FrameView {
  readonly sceneVersion: number;
  readonly sensor?: string;
  readonly panels: readonly PanelView[];
  /** In the world. */
  readonly clouds: readonly { sensor: string; positions: Float32Array; colors: Uint8Array }[];
  readonly stages: readonly (readonly [name: string, milliseconds: number])[];
}
