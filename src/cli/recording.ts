import { join } from 'node:path';
import type { Pose } from '../core/pose.js';
import { encodeChannel, encodingFor, type FileFormat } from '../formats/channel-file.js';
import type { OutputFolder } from '../formats/output-folder.js';
import { previewPanels } from '../pictures/preview.js';
import type { Panel } from '../pictures/panels.js';
import { CHANNELS, type Channel } from '../sensors/channels.js';
import type { Frame, Sensor } from '../sim/sensor.js';
import type { Simulator } from '../sim/simulator.js';
import type { Reporter } from './reporter.js';
import { tooNearWarning } from './shared.js';

const META_VERSION = 1;
/** A stereo sensor's true depth is checked on the first frame and then this often, since each check costs a render. */
const NEARNESS_INTERVAL = 10;

const describePose = (pose: Pose): object => ({ position: pose.position, wxyz: pose.wxyz });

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
  async capture(onProgress: (done: number) => void): Promise<{ written: Promise<unknown> }> {
    const { sensor, channels } = this;
    const index = this.#frames.length;
    const checksNearness =
      sensor.channels.includes('depthTruth') && index % NEARNESS_INTERVAL === 0 && !this.#warnedOfNearness;
    const extras: Channel[] = checksNearness ? ['depthTruth'] : [];
    const frame: Partial<Frame> = await sensor.capture([...channels, ...extras], { onProgress });
    const warning = frame.depthTruth && tooNearWarning(`"${sensor.name}"`, sensor.info, frame.depthTruth.data);
    if (warning && !this.#warnedOfNearness) this.reporter.warn(warning);
    this.#warnedOfNearness ||= Boolean(warning);
    if (index === 0) this.panels = previewPanels(frame);

    const pose = sensor.getWorldPose();
    const cameras = Object.entries(sensor.info.cameras).map(([name, { opticalPose }]) => [
      name,
      pose.multiply(opticalPose).toMatrix(),
    ]);
    this.#frames.push({
      index,
      time: frame.time,
      pose: describePose(pose),
      worldFromOptical: Object.fromEntries(cameras),
    });
    return { written: Promise.all(channels.map((channel) => this.#write(channel, frame, index))) };
  }

  async writeMeta(simulator: Simulator, seed: number): Promise<void> {
    const { name, type, info } = this.sensor;
    const cameras = Object.entries(info.cameras);
    const channels = this.channels.map((channel) => {
      const [camera] = cameras.filter(([, { channels: own }]) => own.includes(channel));
      return [channel, { camera: camera[0], unit: CHANNELS[channel].unit, ...encodingFor(channel, this.format) }];
    });
    const seen = simulator.actors.filter(({ instanceId }) => instanceId > 0);
    const meta = {
      version: META_VERSION,
      name,
      type,
      seed,
      backend: simulator.backend,
      ...info,
      intrinsics: cameras[0][1].intrinsics,
      cameras: Object.fromEntries(
        cameras.map(([key, camera]) => [
          key,
          { intrinsics: camera.intrinsics, opticalPose: describePose(camera.opticalPose) },
        ]),
      ),
      channels: Object.fromEntries(channels),
      instances: Object.fromEntries(seen.map((actor) => [actor.instanceId, actor.name])),
      classes: Object.fromEntries(seen.map((actor) => [actor.semanticId, actor.label])),
      frames: this.#frames,
    };
    await this.folder.write(join(name, 'meta.json'), `${JSON.stringify(meta, null, 1)}\n`);
  }

  async #write(channel: Channel, frame: Partial<Frame>, index: number): Promise<void> {
    const encoding = encodingFor(channel, this.format);
    const file = join(this.sensor.name, channel, `${String(index).padStart(6, '0')}.${encoding.extension}`);
    const extras = { colors: frame.rgb?.data, warn: this.reporter.warn };
    await this.folder.write(file, await encodeChannel(channel, (frame as Frame)[channel], encoding, extras));
  }
}
