/** SENSOR/CHANNEL/000000.EXT, as `render` writes them. */
import { z } from 'zod';
import { FILE_FORMATS } from '../../formats/frames/channel-file.js';
import { encodePcd } from '../../formats/cloud/pcd.js';
import { cloudOfFrame } from '../../sim/frame-cloud.js';
import { maskPng } from '../masks.js';
import { encoded } from './shared.js';
import { defineWriter } from './writer.js';

const options = z.strictObject({
  format: z.enum(FILE_FORMATS).default('png'),
  cloud: z.enum(['ply', 'pcd', 'pcd-ascii']).default('ply'),
  masks: z.boolean().default(false),
});

export const folders = defineWriter(options, ({ format, cloud, masks }, { warn }) => ({
  write({ id, views }, out) {
    for (const view of views) {
      const { points, instance } = view.frame;
      for (const channel of view.channels) {
        const stem = `${view.name}/${channel}/${id}`;
        if (channel === 'points' && points && cloud !== 'ply')
          out.file(`${stem}.pcd`, encodePcd(cloudOfFrame({ ...view.frame, points }), cloud === 'pcd-ascii'));
        else {
          const { extension, data } = encoded(view, channel, format, warn);
          out.file(`${stem}.${extension}`, data);
        }
      }
      if (!masks || !instance) continue;
      for (const { object, wholeRuns } of view.sightings)
        out.file(
          `${view.name}/wholeMask/${id}_${object.instanceId}.png`,
          maskPng(wholeRuns, instance.shape[1], instance.shape[0]),
        );
    }
  },
}));
