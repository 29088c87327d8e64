import { describe, expect, it, onTestFinished } from 'vitest';
import { tempDir } from '../../support/files.js';
import { stepsOf } from './pages.js';
import { Reader } from './reader.js';

const block = (language: string, text: string) => `\`\`\`${language}\n${text}\n\`\`\`\n`;
const sh = (text: string) => block('sh', text);

async function follow(...blocks: string[]): Promise<void> {
  const reader = new Reader({ folder: tempDir(), bin: tempDir() });
  onTestFinished(reader.leave);
  for (const step of stepsOf(blocks.join('\n'))) await reader.follow(step);
}

describe('following a guide', () => {
  it('carries files and exports from block to block, and accepts the results that are shown', async () => {
    const print = sh('echo "$WHO   has 12 users"\ncat reply');
    const shown = [block('text', 'Sparkify has … users'), block('json', '{ "users": [{ "risk": 0.2 }] }')];
    const prepare = sh(`export WHO=Sparkify\necho '{"users":[{"id":"1","risk":0.1}]}' > reply`);
    await expect(follow(prepare, print, ...shown)).resolves.toBeUndefined();
  });

  it.each([
    ['a failure before the last command', [sh('false | cat\ntrue')], 'Exit code 1'],
    ['a figure that differs', [sh('echo ROC-AUC 0.628'), block('text', 'ROC-AUC 0.62')], 'The page shows'],
    ['a null for a number', [sh(`echo '{"risk":null}'`), block('json', '{ "risk": 0.2 }')], 'The page shows'],
    ['a server that ends', [sh('churnstream serve --no-such-flag')], 'The server has ended'],
    ['a command after a server', [sh('churnstream demo\necho never')], 'must end its block'],
    ['another host', [sh('echo https://crm.example.com/hook')], 'not on this machine'],
    ['a block that is neither run nor compared', [sh('true'), block('bash', 'true')], 'Line 5: expected an sh block'],
  ])('fails on %s', (_, blocks, message) => expect(follow(...blocks)).rejects.toThrow(message));

  it('fails on an HTTP error', async () => {
    const refuse = `node -e "http.createServer((_, reply) => reply.writeHead(404).end()).listen(9000, '127.0.0.1')" &`;
    const wait = 'until command curl --silent 127.0.0.1:9000; do sleep 0.1; done';
    await expect(follow(sh(`${refuse}\n${wait}\ncurl 127.0.0.1:9000`))).rejects.toThrow('404');
  });
});
