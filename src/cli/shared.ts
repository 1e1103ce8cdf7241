import { parseDocument } from 'yaml';
import { InputError } from '../core/errors.js';
import { override, overridesAt } from '../core/overrides.js';
import type { Tensor } from '../core/tensor.js';
import { validate } from '../core/validate.js';
import { encodeChannel, encodingFor, FILE_FORMATS, type FileFormat } from '../formats/frames/channel-file.js';
import { extensionOf, writeWhole } from '../formats/common/files.js';
import { OutputFolder } from '../formats/common/output-folder.js';
import type { Channel } from '../sensors/common/channels.js';
import type { SensorInfo } from '../sensors/common/model.js';
import { stereoOverridesSchema, type StereoOverrides } from '../sensors/stereo/settings.js';
import { percent } from '../pictures/panels.js';
import type { Reporter } from './reporter.js';

/** The share of the view that may be too near before the user is told. */
const TOO_NEAR_SHARE = 0.1;

/** `--set a.b=1` flags as nested settings. */
export function parseAssignments(assignments: readonly string[] = []): object {
  return assignments.reduce((all, assignment) => {
    const [, key, text] = /^([^=]+)=(.+)$/s.exec(assignment) ?? [];
    if (!key) throw new InputError(`--set takes key=value, not "${assignment}"`);
    const document = parseDocument(text, { logLevel: 'silent' });
    if (document.errors.length > 0) throw new InputError(`--set ${key}: "${text}" is not a YAML value`);
    return override(all, overridesAt(key, document.toJS()));
  }, {});
}

export const parseSettings = (assignments?: readonly string[]): StereoOverrides =>
  validate(stereoOverridesSchema, parseAssignments(assignments), '--set');

/** Checks the extension now, before any work, and writes later. */
export function channelWriter(file: string, channel: Channel, { warn }: Reporter): (tensor: Tensor) => Promise<void> {
  const format = extensionOf(file).slice(1) as FileFormat;
  if (!FILE_FORMATS.includes(format)) throw new InputError(`--out must end in .npy, .pfm or .png, but is ${file}`);
  return async (tensor) =>
    writeWhole(file, await encodeChannel(channel, tensor, encodingFor(channel, format), { warn }));
}

/** A failure or an interruption leaves the folder as it was. */
export async function intoFolder<T>(path: string, work: (folder: OutputFolder) => Promise<T>): Promise<T> {
  let folder: OutputFolder | undefined;
  const interrupt = (signal: NodeJS.Signals): void => {
    folder?.abandon();
    process.kill(process.pid, signal);
  };
  try {
    return await OutputFolder.filling(path, (opened) => {
      process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
      return work((folder = opened));
    });
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
  }
}

/** A stereo sensor gives holes and false depth inside its minimum depth, and the picture does not say why. */
export function tooNearWarning(name: string, { minDepth }: SensorInfo, trueDepth: Float32Array): string | undefined {
  const share = trueDepth.reduce((count, depth) => count + Number(depth > 0 && depth < minDepth), 0) / trueDepth.length;
  if (share < TOO_NEAR_SHARE) return undefined;
  return (
    `${percent(share)} of what ${name} sees is nearer than its minimum depth of ${minDepth.toFixed(3)} m, where depth is ` +
    'missing or false; move it back, or raise matcher.disparityShift'
  );
}
