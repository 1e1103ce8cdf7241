import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { OutputFolder } from '../formats/common/output-folder.js';
import { bagMetadata } from '../formats/ros/bag-metadata.js';
import { BagRecorder, type BagOptions } from '../formats/ros/bag-recorder.js';
import { PoseFiles } from '../formats/ros/ground-truth.js';
import { withMcapFile } from '../formats/ros/mcap.js';
import type { Channel } from '../sensors/common/channels.js';
import type { MountedSensor } from '../sim/mounted-sensor.js';
import type { SceneSimulator } from '../sim/scene-simulator.js';

const BAG_FILE = 'recording.mcap';

/** Makes `folder` a ROS 2 bag of what happens while `run` steps the recorder. */
export async function withBag(
  simulator: SceneSimulator,
  chosen: ReadonlyMap<MountedSensor, readonly Channel[]>,
  folder: OutputFolder,
  { compress, ...options }: Omit<BagOptions, 'openPoses'> & { readonly compress: boolean },
  run: (recorder: BagRecorder) => Promise<void>,
): Promise<void> {
  const opened: PoseFiles[] = [];
  const openPoses = async (frame: string): Promise<PoseFiles> => {
    const [tum, kitti] = ['tum', 'kitti'].map((format) =>
      folder.draftOf(join('ground_truth', `${frame}_${format}.txt`)),
    );
    await mkdir(dirname(tum), { recursive: true });
    return opened[opened.push(await PoseFiles.open(tum, kitti)) - 1];
  };
  const summary = await withMcapFile(
    folder.draftOf(BAG_FILE),
    async (add) => {
      const recorder = new BagRecorder(simulator, add, { ...options, openPoses });
      await recorder.start(chosen);
      await run(recorder);
      await recorder.finish();
    },
    compress,
  ).finally(() => Promise.all(opened.map((files) => files.close())));
  await folder.write('metadata.yaml', bagMetadata(summary, BAG_FILE));
}
