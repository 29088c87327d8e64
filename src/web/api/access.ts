import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { ChurnstreamError, NEEDS_WRITE_TOKEN } from '../../support/errors.js';
import type { ServerSettings } from './settings.js';

export type Access = 'read' | 'write';

/** Null lets the request through. */
export type Gate = (access: Access, headers: IncomingHttpHeaders) => ChurnstreamError | null;

type AccessSettings = Pick<ServerSettings, 'host' | 'readToken' | 'writeToken' | 'allowOpenAccess'>;

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

const isLoopback = (host: string): boolean =>
  host === 'localhost' || (isIP(host) !== 0 && LOOPBACK.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4'));

/** DNS rebinding needs a name that somebody else's DNS answers for. An address or `localhost` is not one. */
const UNFORGEABLE_HOST = /^(\d+\.\d+\.\d+\.\d+|\[[\da-f:.]+\]|([\w-]+\.)*localhost\.?)(:\d+)?$/i;

const BEARER = /^Bearer +(\S+)$/i;

// Digests have one length, so that the comparison does not give away the token's.
export const digestOf = (token: string): Buffer => createHash('sha256').update(token).digest();

/** Browsers send a form or a plain POST to any origin without asking it first, but they do say where it came from. */
function isFromOtherOrigin({ origin, host, 'sec-fetch-site': site }: IncomingHttpHeaders): boolean {
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  return origin !== undefined && origin !== `http://${host}` && origin !== `https://${host}`;
}

export function refuseOpenAccess({ host, readToken, writeToken, allowOpenAccess }: AccessSettings): void {
  if (readToken !== undefined && readToken === writeToken) {
    throw new ChurnstreamError('bad_setting', '--read-token and --write-token must differ, or readers could write');
  }
  if (isLoopback(host) || readToken || writeToken || allowOpenAccess) return;
  throw new ChurnstreamError(
    'bad_setting',
    `--host ${host} lets other machines read and erase users. Set CHURNSTREAM_READ_TOKEN and CHURNSTREAM_WRITE_TOKEN, or accept that with --allow-open-access.`,
  );
}

export const tokensNeeded = ({ host, readToken, writeToken }: AccessSettings): Record<Access, boolean> => ({
  read: Boolean(readToken || (writeToken && !isLoopback(host))),
  write: Boolean(readToken || writeToken),
});

/** Decides who may read and write. Throws if the settings would leave the server open by accident. */
export function createGate(settings: AccessSettings): Gate {
  refuseOpenAccess(settings);
  const { readToken, writeToken, allowOpenAccess } = settings;
  const [readDigest, writeDigest] = [readToken, writeToken].map((token) => (token ? digestOf(token) : null));
  const needsToken = tokensNeeded(settings);

  function rightsOf(authorization: string | undefined): Access | null {
    const token = authorization && BEARER.exec(authorization)?.[1];
    if (!token) return null;
    const digest = digestOf(token);
    const [reads, writes] = [readDigest, writeDigest].map((known) => known !== null && timingSafeEqual(known, digest));
    return writes ? 'write' : reads ? 'read' : null;
  }

  function refusalWithoutToken(access: Access, headers: IncomingHttpHeaders): ChurnstreamError | null {
    if (!allowOpenAccess && headers.host !== undefined && !UNFORGEABLE_HOST.test(headers.host)) {
      return new ChurnstreamError(
        'forbidden',
        'Without a token, this server answers only to localhost or an IP address. For another host name, use a token or --allow-open-access.',
      );
    }
    if (access === 'read' || !isFromOtherOrigin(headers)) return null;
    return new ChurnstreamError('forbidden', 'A web page on another origin may not write to this server');
  }

  return (access, headers) => {
    const rights = needsToken.write ? rightsOf(headers.authorization) : null;
    if (rights === 'write' || rights === access) return null;
    if (!needsToken[access]) return refusalWithoutToken(access, headers);
    if (access === 'write' && !writeDigest)
      return new ChurnstreamError('forbidden', 'This server is read-only, because it has no --write-token');
    if (rights === 'read') return new ChurnstreamError('forbidden', NEEDS_WRITE_TOKEN);
    const problem = headers.authorization ? 'The token was not accepted' : 'A token is needed';
    return new ChurnstreamError('unauthorized', `${problem}. Send it as "Authorization: Bearer TOKEN".`);
  };
}
