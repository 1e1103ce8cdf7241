/** Completes a sensor model: runs its stages, then works out the channels that follow from others. */
import { readData } from '../../compute/device.js';
import { InputError, withContext } from '../../core/errors.js';
import { elementCount, type TensorData } from '../../core/tensor.js';
import { unknownName } from '../../core/validate.js';
import { imageLayouts, shrunk } from '../common/camera-views.js';
import { CHANNELS, type Channel } from '../common/channels.js';
import type { CameraInfo, CaptureRequest, ModelContext, Output, Outputs, SensorModel } from '../common/model.js';
import { expandStage, NOISE_STAGES } from './built-in.js';
import { StageChain } from './chain.js';
import type { StageSpec } from './stage.js';

const cameraOf = ({ info }: SensorModel, channel: string): CameraInfo | undefined =>
  Object.values(info.cameras).find(({ channels }) => channels.includes(channel as Channel));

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
  const stage = spec.type === undefined ? spec : expandStage(spec, isMeasure);
  if ((stage.shrink ?? 1) > 1 && !camera) throw new InputError("only a camera's image can be made smaller");
  const chain = chains.get(channel) ?? new StageChain(layout, isMeasure && !camera);
  const [height = 1, width = 1, ...rest] = layout.shape.length === 1 ? [1, ...layout.shape] : layout.shape;
  const input = chain.runners.at(-1)?.output ?? {
    width,
    height,
    components: elementCount(rest),
    focal: camera?.intrinsics.fx ?? 1,
  };
  const { StageRunner } = await import('./stage-runner.js');
  const runner = new StageRunner(context.workspace.device, stage, input, index);
  await runner.check();
  chain.runners.push(runner);
  chain.shrink *= stage.shrink ?? 1;
  chains.set(channel, chain);
}

/** A channel that has been made smaller belongs to a camera of its own, with what follows from it in the same image. */
function camerasAfter(model: SensorModel, chains: ReadonlyMap<string, StageChain>): Record<string, CameraInfo> {
  const { derivation } = model;
  const cameras: Record<string, CameraInfo> = {};
  for (const [name, camera] of Object.entries(model.info.cameras)) {
    const follows = (channel: Channel): boolean =>
      Boolean(derivation?.channels.includes(channel) && camera.channels.includes(derivation.source));
    const shrinkOf = (channel: Channel): number =>
      chains.get(follows(channel) ? `${derivation?.source}` : channel)?.shrink ?? 1;
    for (const shrink of new Set([1, ...camera.channels.map(shrinkOf)])) {
      const channels = camera.channels.filter((channel) => shrinkOf(channel) === shrink);
      cameras[shrink === 1 ? name : `${name}Over${shrink}`] = {
        ...camera,
        intrinsics: shrunk(camera.intrinsics, shrink),
        channels,
      };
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
  const isShrunk = [...chains.values()].some(({ shrink }) => shrink > 1);
  const cameras = isShrunk ? camerasAfter(model, chains) : model.info.cameras;
  const layouts = { ...model.layouts, ...imageLayouts(cameras) };

  function onHost(output: Output, channel: string, request: CaptureRequest, from = model.layouts): Promise<TensorData> {
    const { dtype, shape } = from[channel];
    return output instanceof Promise
      ? output
      : readData(workspace.device, output, dtype, request.states.length * elementCount(shape));
  }

  function derive(request: CaptureRequest, source: Output, wanted: readonly Channel[]): Outputs {
    if (!derivation) return {};
    const shrink = chains.get(derivation.source)?.shrink ?? 1;
    if (!(source instanceof Promise)) return derivation.run(request, source, shrink);
    const all = source.then((data) => {
      const buffers = derivation.run(request, workspace.upload('staged', data), shrink);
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
    reset: (env) => chains.forEach((chain) => chain.reset(env)),
    release() {
      model.release?.();
      for (const chain of chains.values()) chain.release();
    },
  };
}
