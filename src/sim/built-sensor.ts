import { Workspace } from '../compute/workspace.js';
import { withContext } from '../core/errors.js';
import { override } from '../core/overrides.js';
import type { SensorModel } from '../sensors/common/model.js';
import { createModel, type SensorSpec } from '../sensors/registry.js';
import type { Engine } from './engine.js';
import { fitToMount } from './fit-to-mount.js';

/** A sensor's model, with the settings that it was made from and the device memory that it holds. */
export interface BuiltSensor {
  readonly spec: SensorSpec;
  readonly model: SensorModel;
  readonly workspace: Workspace;
}

export async function buildSensor(engine: Engine, spec: SensorSpec): Promise<BuiltSensor> {
  const { device, scene, assets, settings } = engine;
  fitToMount(spec, engine);
  const workspace = new Workspace(device);
  const render = override(settings.render ?? {}, spec.render ?? {});
  try {
    const model = await withContext(`sensor "${spec.name}"`, () =>
      createModel(spec, { scene, workspace, assets, render }),
    );
    return { spec, model, workspace };
  } catch (error) {
    workspace.release();
    throw error;
  }
}

/** Waits for the captures that are under way. */
export async function releaseSensor(engine: Engine, { model, workspace }: BuiltSensor): Promise<void> {
  await engine.idle();
  model.release?.();
  workspace.release();
}
