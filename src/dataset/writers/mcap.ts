/** All samples as one ROS 2 recording, `interval` seconds apart. */
import { z } from 'zod';
import { positive } from '../../core/validate.js';
import { defineWriter } from './writer.js';

export const mcap = defineWriter(z.strictObject({ interval: positive.max(1000).default(0.1) }), ({ interval }) => ({
  async write({ index, views }, out) {
    const [{ encodeMcap }, { messagesOf }] = await Promise.all([
      import('../../formats/ros/mcap.js'),
      import('../../formats/ros/ros-messages.js'),
    ]);
    out.piece('mcap', encodeMcap(views.flatMap((view) => messagesOf(view, index * interval))));
  },

  async finish(out) {
    const { decodeMcap, withMcapFile } = await import('../../formats/ros/mcap.js');
    await out.build('samples.mcap', (path) =>
      withMcapFile(path, async (add) => {
        for (let index = 0; index < out.samples; index++) await add(decodeMcap(await out.piece(index, 'mcap')));
      }),
    );
  },
}));
