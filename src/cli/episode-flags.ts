/** What `record`, `replay` and `merge` share. */
import { join, resolve } from 'node:path';
import type { FixedSize } from '../cloud/fixed-size.js';
import { InputError } from '../core/errors.js';
import { isPresetFile } from '../core/file-path.js';
import { loadSensors } from '../formats/scene/scene-file.js';
import type { Summary } from '../recordings/recording-writer.js';
import { RECORDING_FILES } from '../recordings/recording.js';
import type { EnvironmentOptions } from '../tasks/options.js';
import type { PluginFlags } from './plugins.js';
import type { Reporter } from './reporter.js';

export interface EpisodeFlags
  extends PluginFlags, Pick<EnvironmentOptions, 'obsMode' | 'rewardMode' | 'preset' | 'flatten'> {
  readonly out: string;
  readonly sensorFile?: string;
  readonly points?: number;
  readonly sampling?: FixedSize['sampling'];
  readonly crop?: readonly number[];
  readonly onlySuccess?: boolean;
  readonly video?: boolean;
}

function boxOf(corners: readonly number[]): FixedSize['crop'] {
  const [a, b, c, d, e, f] = corners;
  if (corners.length === 6 && a < d && b < e && c < f) return { min: [a, b, c], max: [d, e, f] };
  throw new InputError('--crop takes six numbers: the least x, y and z, then the greatest');
}

export async function observationOptions(flags: EpisodeFlags): Promise<Omit<EnvironmentOptions, 'envs' | 'autoReset'>> {
  const { obsMode, rewardMode, preset, flatten, sensorFile, points, sampling, crop } = flags;
  return {
    obsMode,
    rewardMode,
    flatten,
    preset: preset && isPresetFile(preset) ? resolve(preset) : preset,
    sensors: sensorFile === undefined ? undefined : await loadSensors(sensorFile),
    pointcloud: { points, sampling, crop: crop && boxOf(crop) },
  };
}

export function reportEpisodes(reporter: Reporter, out: string, summary: Summary, { hasPreview = true } = {}): void {
  const { episodes, successes } = summary;
  const file = join(out, RECORDING_FILES.data);
  const text = `Wrote ${episodes} episode${episodes === 1 ? '' : 's'}, ${successes} successful, to ${file} in ${reporter.seconds.toFixed(1)} s.`;
  reporter.result(hasPreview && episodes > 0 ? `${text} Open ${join(out, 'preview.png')}` : text, {
    out,
    file,
    ...summary,
  });
}
