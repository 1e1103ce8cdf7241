/** Tar shards. A sample's files are ID.SENSOR.CHANNEL.EXT and ID.json. */
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { z } from 'zod';
import { idOf } from '../../formats/common/files.js';
import { labelsOf } from '../sample.js';
import { encoded } from './shared.js';
import { defineWriter, type FinalOutput } from './writer.js';

async function writeShard(path: string, out: FinalOutput, first: number, end: number): Promise<void> {
  const tar = (await import('tar-stream')).pack();
  const fill = async (): Promise<void> => {
    for (let index = first; index < end; index++) {
      for (const name of await out.piecesOf(index)) {
        const data = await out.piece(index, name);
        await new Promise((resolve) =>
          tar.entry({ name: `${idOf(index)}.${name}`, mtime: new Date(0) }, data, resolve).on('error', resolve),
        );
      }
    }
    tar.finalize();
  };
  await Promise.all([pipeline(tar as AsyncIterable<Uint8Array>, createWriteStream(path)), fill()]);
}

export const webdataset = defineWriter(
  z.strictObject({ samplesPerShard: z.int().min(1).default(1000) }),
  ({ samplesPerShard }, { warn }) => ({
    write(sample, out) {
      out.piece('json', JSON.stringify(labelsOf(sample)));
      for (const view of sample.views) {
        for (const channel of view.channels) {
          // WebDataset's decoders cut a PNG to 8 bits, so only what has 8 goes into one.
          const { extension, data } = encoded(
            view,
            channel,
            ['rgb', 'irLeft', 'irRight'].includes(channel) ? 'png' : 'npy',
            warn,
          );
          out.piece(`${view.name}.${channel}.${extension}`, data);
        }
      }
    },

    async finish(out) {
      for (let first = 0; first < out.samples; first += samplesPerShard)
        await out.build(`shard-${idOf(first / samplesPerShard)}.tar`, (path) =>
          writeShard(path, out, first, Math.min(first + samplesPerShard, out.samples)),
        );
    },
  }),
);
