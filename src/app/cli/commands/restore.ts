import { restore } from '../../../engine/snapshots/restore.js';
import { readSnapshot } from '../../../engine/snapshots/snapshot-file.js';
import { storeSettings } from '../../../store/settings.js';
import { defineCommand } from '../command.js';
import { note } from '../output.js';
import { withUserCount } from '../snapshot-progress.js';
import { withStore } from '../stored.js';

export const restoreCommand = defineCommand({
  usage: 'restore <file>',
  summary: 'load a snapshot into an empty store',
  settings: storeSettings,
  run: (settings, [path]) =>
    withStore(settings, false, async (store) => {
      const users = await withUserCount(readSnapshot(path), (lines) => restore(store, lines, path));
      note(`Restored ${users} into ${store.name}.`);
    }),
});
