import { createReadStream, createWriteStream } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { ChurnstreamError, messageOf } from '../../common/errors.js';
import { formatCount } from '../../common/format.js';
import { restore } from '../../state/restore.js';
import { type SnapshotLine, snapshotOf } from '../../state/snapshot.js';
import { storeSettings } from '../../store/settings.js';
import { defineCommand } from '../command.js';
import { note, progressReporter } from '../output.js';
import { withStore } from '../stored.js';

/** Passes lines on, showing progress and counting the users in them. */
function userCounter() {
  const progress = progressReporter();
  const counter = {
    users: 0,
    async *watch(lines: AsyncIterable<SnapshotLine>): AsyncIterable<SnapshotLine> {
      for await (const line of lines) {
        yield line;
        if ('table' in line && line.table === 'users') counter.users += line.values.length;
        progress(() => `${formatCount(counter.users)} users`);
      }
    },
  };
  return counter;
}

async function* toText(lines: AsyncIterable<SnapshotLine>): AsyncIterable<string> {
  for await (const line of lines) yield `${JSON.stringify(line)}\n`;
}

async function* fromText(chunks: AsyncIterable<string>): AsyncIterable<SnapshotLine> {
  let rest = '';
  for await (const chunk of chunks) {
    const lines = chunk.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    for (const line of lines) yield JSON.parse(line);
  }
}

const explained = (context: string) => (error: unknown) => {
  throw error instanceof ChurnstreamError
    ? error
    : new ChurnstreamError('bad_input', `${context}: ${messageOf(error)}`);
};

export const snapshotCommand = defineCommand({
  usage: 'snapshot <file>',
  summary: "write a store's whole state to one file, or - for standard output",
  details: `Stop the store's workers first. To move from the embedded store to Redis:
  churnstream snapshot state.snapshot --data ./state
  churnstream restore state.snapshot --redis redis://127.0.0.1:6379`,
  settings: storeSettings,
  run: (settings, [path]) =>
    withStore(settings, true, async (store) => {
      const counter = userCounter();
      const write = (target: NodeJS.WritableStream) =>
        pipeline(toText(counter.watch(snapshotOf(store))), createGzip({ level: 1 }), target);
      // An earlier snapshot of that name stays until this one is whole.
      const partial = `${path}.partial`;
      if (path === '-') await write(process.stdout);
      else {
        await write(createWriteStream(partial, { mode: 0o600, flush: true }))
          .then(() => rename(partial, path))
          .catch(explained(`Cannot write ${path}`))
          .finally(() => rm(partial, { force: true }));
      }
      note(`Saved ${formatCount(counter.users)} users from ${store.name}.`);
    }),
});

export const restoreCommand = defineCommand({
  usage: 'restore <file>',
  summary: 'load a snapshot into an empty store',
  settings: storeSettings,
  run: (settings, [path]) =>
    withStore(settings, false, async (store) => {
      const counter = userCounter();
      const text = createGunzip().setEncoding('utf8');
      (path === '-' ? process.stdin : createReadStream(path))
        .on('error', (error: Error) => text.destroy(error))
        .pipe(text);
      await restore(store, counter.watch(fromText(text)), path).catch(explained(`Cannot read ${path} as a snapshot`));
      note(`Restored ${formatCount(counter.users)} users into ${store.name}.`);
    }),
});
