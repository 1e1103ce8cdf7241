import { describePresets, type ModeSummary, type PresetSummary } from '../api/describe-presets.js';
import { presetTypes, typeOfPreset } from '../formats/scene/preset-file.js';
import { isPresetFile } from '../core/file-path.js';
import { InputError } from '../core/errors.js';
import { Reporter, type CommonFlags } from './reporter.js';

const sizeOf = ({ width, height }: ModeSummary): string => `${width}x${height}`;
const fieldOf = ({ fovDeg }: Pick<PresetSummary, 'fovDeg'>): string =>
  fovDeg ? `${fovDeg.map((angle) => angle.toFixed(0)).join(' x ')} deg` : '';
const rangeOf = ({ minDepth, maxDepth }: Pick<ModeSummary, 'minDepth' | 'maxDepth'>): string =>
  maxDepth === undefined ? '' : `${minDepth} to ${maxDepth} m`;

function table(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const line = (row: readonly string[]): string => row.map((cell, column) => cell.padEnd(widths[column])).join('  ');
  return rows.map((row) => line(row).trimEnd()).join('\n');
}

function overview(presets: readonly PresetSummary[]): string {
  const rows = presets.map((preset) => {
    const modes = preset.modes?.map(sizeOf).join(' ') ?? (preset.beams ? `${preset.beams} beams` : '');
    return [preset.name, preset.type, fieldOf(preset.modes?.[0] ?? preset), rangeOf(preset), modes];
  });
  const heading = ['preset', 'type', 'field of view', 'range', 'modes (the figures are for the first)'];
  return `${table([heading, ...rows])}\n\nFor each mode's lens and where the numbers come from, run: depthcast presets NAME`;
}

function details(preset: PresetSummary): string {
  const { name, type, note, baseline, rate, modes, colorModes = [] } = preset;
  const facts = [type, baseline && `baseline ${Number((baseline * 1000).toFixed(1))} mm`, rate && `${rate} Hz`];
  const more = modes ? [] : [preset.beams && `${preset.beams} beams`, fieldOf(preset), rangeOf(preset)];
  const rowsOf = (camera: string, list: readonly ModeSummary[]): string[][] =>
    list.map((mode) => [camera, sizeOf(mode), `${mode.fx}`, fieldOf(mode), rangeOf(mode)]);
  const heading = ['camera', 'mode', 'fx', 'field of view', 'range'];
  const lenses = modes && table([heading, ...rowsOf('depth', modes), ...rowsOf('color', colorModes)]);
  return [`${name}: ${[...facts, ...more].filter(Boolean).join(', ')}`, note, lenses].filter(Boolean).join('\n\n');
}

/** `choice` is a preset's name, or a type of sensor. */
export async function listPresets(choice: string | undefined, flags: CommonFlags): Promise<void> {
  if (choice !== undefined && isPresetFile(choice)) throw new InputError('presets lists the bundled ones, not a file');
  const wanted = choice?.toLowerCase();
  const isType = (await presetTypes()).some((type) => type.toLowerCase() === wanted);
  const isOne = choice !== undefined && !isType && Boolean(await typeOfPreset(choice));
  const reporter = new Reporter(flags);
  const presets = await describePresets((type, name) => !wanted || wanted === (isType ? type.toLowerCase() : name));
  reporter.result(isOne ? details(presets[0]) : overview(presets), { presets });
}
