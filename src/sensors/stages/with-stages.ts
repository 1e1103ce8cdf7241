/** Completes a sensor model: runs its stages, then works out the channels that follow from others. */
import { readData } from '../../compute/device.js';
import { InputError, withContext } from '../../core/errors.js';
import { elementCount, type TensorData } from '../../core/tensor.js';
import { unknownName } from '../../core/validate.js';
import { imageLayouts } from '../common/camera-views.js';
import { CHANNELS, type Channel } from '../common/channels.js';
import type { CameraInfo, CaptureRequest, ModelContext, Output, Outputs, SensorModel } from '../common/model.js';
import { expandStage, NOISE_STAGES } from './built-in.js';
import { StageChain } from './chain.js';
import { FilterRunner, type DepthSource } from './realsense/filter-runner.js';
import { isFilter } from './realsense/options.js';
import type { StageSpec } from './stage.js';

const cameraOf = ({ info }: SensorModel, channel: string): CameraInfo | undefined =>
  Object.values(info.cameras).find(({ channels }) => channels.includes(channel as Channel));

const MILLIMETRE = 0.001;

function depthSourceOf({ settings, info }: SensorModel, camera: CameraInfo): DepthSource {
  const { depthUnit = 0 } = (settings ?? {}) as { depthUnit?: number };
  return { depthUnit: depthUnit > 0 ? depthUnit : MILLIMETRE, baseline: info.baseline, fx: camera.intrinsics.fx };
}

async function appendStage(
  chains: Map<string, StageChain>,
  spec: StageSpec,
  index: number,
  model: SensorModel,
  context: ModelContext,
): Promise<void> {
  const { layouts, derivation } = model;
  const { channel = 'depth' in layouts ? 'depth' : 'range' } = spec;
  if (!Object.hasOwn(layouts, channel)) throw new InputError(unknownName('channel', channel, Object.keys(layouts)));
  const layout = layouts[channel];
  if (layout.isList || layout.dtype === 'uint32')
    throw new InputError(`${channel} holds ids or a list, which no stage can change`);
  if (derivation?.channels.includes(channel as Channel))
    throw new InputError(`${channel} is worked out from ${derivation.source}; put the stage there`);
  const camera = cameraOf(model, channel);
  const isMeasure = channel === 'disparity' || CHANNELS[channel as Channel]?.unit === 'm';
  const chain = chains.get(channel) ?? new StageChain(layout, isMeasure && !camera);
  const [height = 1, width = 1, ...rest] = layout.shape.length === 1 ? [1, ...layout.shape] : layout.shape;
  const last = chain.runners.at(-1);
  const input = last?.output ?? { width, height, components: elementCount(rest), focal: camera?.intrinsics.fx ?? 1 };
  chains.set(channel, chain);

  if (isFilter(spec)) {
    if (!camera || CHANNELS[channel as Channel].unit !== 'm')
      throw new InputError(`${spec.type} works on a camera's depth, and ${channel} is not that`);
    // Filters that follow each other share a runner, so that disparity can pass between them.
    const runner = last instanceof FilterRunner ? last : new FilterRunner(input, depthSourceOf(model, camera));
    runner.append(spec);
    if (runner !== last) chain.runners.push(runner);
    if (spec.type === 'decimationFilter') chain.shrink *= spec.filterMagnitude;
    return;
  }
  const stage = spec.type === undefined ? spec : expandStage(spec, isMeasure);
  if ((stage.shrink ?? 1) > 1 && !camera) throw new InputError("only a camera's image can be made smaller");
  const { StageRunner } = await import('./stage-runner.js');
  const runner = new StageRunner(context.workspace.device, stage, input, index);
  await runner.check();
  chain.runners.push(runner);
  chain.shrink *= stage.shrink ?? 1;
}

/** A channel whose size has changed belongs to a camera of its own, with what follows from it in the same image. */
function camerasAfter(model: SensorModel, chains: ReadonlyMap<string, StageChain>): Record<string, CameraInfo> {
  const { derivation } = model;
  const cameras: Record<string, CameraInfo> = {};
  for (const [name, camera] of Object.entries(model.info.cameras)) {
    cameras[name] = { ...camera, channels: [] };
    for (const channel of camera.channels) {
      const follows = derivation?.channels.includes(channel) && camera.channels.includes(derivation.source);
      const chain = chains.get(follows ? `${derivation?.source}` : channel);
      const intrinsics = chain?.intrinsicsAfter(camera.intrinsics) ?? camera.intrinsics;
      let key = intrinsics === camera.intrinsics ? name : `${name}Over${chain?.shrink}`;
      // Two channels can be shrunk alike, and only one of them padded.
      const other = (cameras[key] as CameraInfo | undefined)?.intrinsics ?? intrinsics;
      if (other.width !== intrinsics.width || other.height !== intrinsics.height) key += `-${channel}`;
      const channels = (cameras[key] as CameraInfo | undefined)?.channels ?? [];
      cameras[key] = { ...camera, intrinsics, channels: [...channels, channel] };
    }
  }
  return cameras;
}

export async function withStages(
  model: SensorModel,
  { stages = [], ideal }: { stages?: readonly StageSpec[]; ideal?: boolean },
  context: ModelContext,
): Promise<SensorModel> {
  const { workspace } = context;
  const { derivation, ownStages } = model;
  const chains = new Map<string, StageChain>();
  for (const [index, spec] of stages.entries()) {
    if (ideal && NOISE_STAGES.includes(spec.type ?? '')) continue;
    await withContext(`stages[${index}]`, () => appendStage(chains, spec, index, model, context));
  }
  const cameras = chains.size > 0 ? camerasAfter(model, chains) : model.info.cameras;
  const layouts = { ...model.layouts, ...imageLayouts(cameras) };

  function onHost(output: Output, channel: string, request: CaptureRequest, from = model.layouts): Promise<TensorData> {
    const { dtype, shape } = from[channel];
    return output instanceof Promise
      ? output
      : readData(workspace.device, output, dtype, request.states.length * elementCount(shape));
  }

  function derive(request: CaptureRequest, source: Output, wanted: readonly Channel[]): Outputs {
    if (!derivation) return {};
    if (!(source instanceof Promise)) return derivation.run(request, source, 1);
    const [chain, camera] = [chains.get(derivation.source), cameraOf(model, derivation.source)];
    const states = request.states.map((state) =>
      chain && camera ? { ...state, intrinsics: chain.intrinsicsAfter(state.intrinsics ?? camera.intrinsics) } : state,
    );
    const all = source.then((data) => {
      const buffers = derivation.run({ ...request, states }, workspace.upload('staged', data), 1);
      return Promise.all(wanted.map((channel) => onHost(buffers[channel] as Output, channel, request, layouts)));
    });
    return Object.fromEntries(wanted.map((channel, index) => [channel, all.then((data) => data[index])]));
  }

  return {
    info: { ...model.info, cameras },
    layouts,
    settings: model.settings,
    bytesPerEnv: model.bytesPerEnv,
    duration: model.duration,
    rate: model.rate,
    fixedIntrinsics: model.fixedIntrinsics,
    emitter: model.emitter,
    memories: model.memories,

    capture(request) {
      const derived = derivation?.channels.filter((channel) => request.channels.has(channel)) ?? [];
      const channels = new Set([...request.channels, ...(derivation && derived.length > 0 ? [derivation.source] : [])]);
      const own = ownStages && chains.get(ownStages);
      const stage = own && ((data: Float32Array) => own.run(data, request.states) as Promise<Float32Array>);
      const outputs = model.capture({ ...request, channels, stage });
      for (const [channel, chain] of chains) {
        if (chain === own || !channels.has(channel)) continue;
        outputs[channel] = chain.run(onHost(outputs[channel] as Output, channel, request), request.states);
      }
      return derivation && derived.length > 0
        ? { ...outputs, ...derive(request, outputs[derivation.source] as Output, derived) }
        : outputs;
    },
    reset(env) {
      for (const part of [...chains.values(), ...(model.memories ?? [])]) part.reset(env);
    },
    release() {
      model.release?.();
      for (const chain of chains.values()) chain.release();
    },
  };
}
