import { join } from 'node:path';
import { plainPose } from '../core/pose.js';
import { idOf } from '../formats/common/files.js';
import { encodeChannel, encodingFor, type Encoding, type FileFormat } from '../formats/frames/channel-file.js';
import type { OutputFolder } from '../formats/common/output-folder.js';
import { previewPanels } from '../pictures/preview.js';
import type { Panel } from '../pictures/panels.js';
import { CHANNELS, type Channel } from '../sensors/common/channels.js';
import { measure, type Measurement } from '../sim/measurement.js';
import type { Frame, Sensor } from '../sim/sensor.js';
import type { Simulator } from '../sim/simulator.js';
import type { Reporter } from './reporter.js';
import { tooNearWarning } from './shared.js';

const META_VERSION = 1;
/** A stereo sensor's true depth is checked on the first frame and then this often, since each check costs a render. */
const NEARNESS_INTERVAL = 10;

/** One sensor's folder of a `render` run. */
export class SensorRecording {
  panels: Panel[] = [];
  readonly #frames: object[] = [];
  #warnedOfNearness = false;

  constructor(
    readonly sensor: Sensor,
    readonly channels: readonly Channel[],
    private readonly format: FileFormat,
    private readonly folder: OutputFolder,
    private readonly reporter: Reporter,
  ) {}

  /** Renders a frame. Its files are still being written when this returns, so that encoding overlaps the next. */
  async capture(onProgress: (done: number) => void): Promise<{ measurement: Measurement; written: Promise<unknown> }> {
    const { sensor, channels } = this;
    const index = this.#frames.length;
    const checksNearness =
      sensor.info.baseline !== undefined && index % NEARNESS_INTERVAL === 0 && !this.#warnedOfNearness;
    const extras: Channel[] = checksNearness ? ['depthTruth'] : [];
    const measurement = { ...(await measure(sensor, [...channels, ...extras], { onProgress })), channels };
    const { frame, pose } = measurement;
    const warning = frame.depthTruth && tooNearWarning(`"${sensor.name}"`, sensor.info, frame.depthTruth.data);
    if (warning && !this.#warnedOfNearness) this.reporter.warn(warning);
    this.#warnedOfNearness ||= Boolean(warning);
    if (index === 0) this.panels = previewPanels(frame, sensor.info);

    const cameras = Object.entries(sensor.info.cameras).map(([name, { opticalPose }]) => [
      name,
      pose.multiply(opticalPose).toMatrix(),
    ]);
    this.#frames.push({
      index,
      time: frame.timestamp,
      pose: plainPose(pose),
      worldFromOptical: Object.fromEntries(cameras),
    });
    return { measurement, written: Promise.all(channels.map((channel) => this.#write(channel, frame, index))) };
  }

  async writeMeta(simulator: Simulator, seed: number): Promise<void> {
    const { name, type, info } = this.sensor;
    const cameras = Object.entries(info.cameras);
    const channels = this.channels.map((channel) => {
      const camera = cameras.find(([, { channels: own }]) => own.includes(channel))?.[0];
      return [channel, { camera, unit: CHANNELS[channel].unit, ...this.#encodingOf(channel) }];
    });
    const seen = simulator.actors.filter(({ instanceId }) => instanceId > 0);
    const meta = {
      version: META_VERSION,
      name,
      type,
      seed,
      backend: simulator.backend,
      ...info,
      intrinsics: cameras.at(0)?.[1].intrinsics,
      cameras: Object.fromEntries(
        cameras.map(([key, { channels: _channels, opticalPose, ...lens }]) => [
          key,
          { ...lens, opticalPose: plainPose(opticalPose) },
        ]),
      ),
      channels: Object.fromEntries(channels),
      instances: Object.fromEntries(seen.map((actor) => [actor.instanceId, actor.name])),
      classes: simulator.classes,
      frames: this.#frames,
    };
    await this.folder.write(join(name, 'meta.json'), `${JSON.stringify(meta, null, 1)}\n`);
  }

  #encodingOf(channel: Channel): Encoding {
    return encodingFor(channel, this.format, Object.keys(this.sensor.info.cameras).length > 0);
  }

  async #write(channel: Channel, frame: Partial<Frame>, index: number): Promise<void> {
    const encoding = this.#encodingOf(channel);
    const file = join(this.sensor.name, channel, `${idOf(index)}.${encoding.extension}`);
    const extras = { frame, warn: this.reporter.warn };
    await this.folder.write(file, await encodeChannel(channel, (frame as Frame)[channel], encoding, extras));
  }
}
