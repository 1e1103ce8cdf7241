/** All samples as one ROS 2 recording, `interval` seconds apart. */
import { z } from 'zod';
import { positive } from '../../core/validate.js';
import { defineWriter } from './writer.js';

const BAG_FILE = 'samples.mcap';

const options = z.strictObject({
  interval: positive.max(1000).default(0.1),
  drivers: z.array(z.string()).default([]),
  compress: z.boolean().default(false),
});

export const mcap = defineWriter(options, ({ interval, drivers, compress }, { warn }) => ({
  async write({ index, views }, out) {
    const [{ encodeMcap }, { messagesOf }, { nanosecondsOf, transformsMessage }, { publishersOf }] = await Promise.all([
      import('../../formats/ros/mcap.js'),
      import('../../formats/ros/ros-messages.js'),
      import('../../formats/ros/codec.js'),
      import('../../formats/ros/naming.js'),
    ]);
    const stamp = nanosecondsOf(index * interval);
    // A recipe may place each sensor anew for each sample, so no transform is static.
    const messages = publishersOf(views, drivers).flatMap((publisher, at) => [
      transformsMessage('/tf', stamp, [
        { parent: 'world', child: publisher.frame, pose: views[at].pose },
        ...publisher.transforms,
      ]),
      ...messagesOf(views[at], publisher, { stamp, arrival: stamp }, warn),
    ]);
    out.piece('mcap', encodeMcap(messages));
  },

  async finish(out) {
    const { decodeMcap, withMcapFile } = await import('../../formats/ros/mcap.js');
    const { bagMetadata } = await import('../../formats/ros/bag-metadata.js');
    let metadata = '';
    await out.build(BAG_FILE, async (path) => {
      const fill: Parameters<typeof withMcapFile>[1] = async (add) => {
        for (let index = 0; index < out.samples; index++) await add(decodeMcap(await out.piece(index, 'mcap')));
      };
      metadata = bagMetadata(await withMcapFile(path, fill, compress), BAG_FILE);
    });
    await out.file('metadata.yaml', metadata);
  },
}));
