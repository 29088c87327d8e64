import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cachedFolder, withScratchHost } from './cache.js';
import { runOn } from './host.js';

/** Self-signed for 127.0.0.1 and localhost. It is the authority to trust, and also serves as a client's certificate. */
export interface Certificate {
  certFile: string;
  keyFile: string;
  /** The two files' PEM text. */
  cert: string;
  key: string;
}

export async function testCertificate(): Promise<Certificate> {
  const filesIn = (folder: string) => ({ certFile: join(folder, 'cert.pem'), keyFile: join(folder, 'key.pem') });
  const folder = await cachedFolder('certificate', async (draft) => {
    const { certFile, keyFile } = filesIn(draft);
    const request = 'openssl req -x509 -newkey rsa:2048 -nodes -days 3650 -subj /CN=localhost'.split(' ');
    const names = ['-addext', 'subjectAltName=DNS:localhost,IP:127.0.0.1'];
    await withScratchHost((host) =>
      runOn(host, 'openssl', [...request, ...names, '-out', certFile, '-keyout', keyFile]),
    );
  });
  const { certFile, keyFile } = filesIn(folder);
  return { certFile, keyFile, cert: readFileSync(certFile, 'utf8'), key: readFileSync(keyFile, 'utf8') };
}
