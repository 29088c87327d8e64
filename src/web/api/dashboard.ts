import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { ChurnstreamError } from '../../support/errors.js';
import type { Route } from './route.js';

const FOLDER = new URL('../dashboard/public/', import.meta.url);

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  // ECharts styles its tooltips with attributes.
  "style-src-attr 'unsafe-inline'",
  "img-src 'self' data:",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

const ACCEPTS_GZIP = /\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/i;

interface Asset {
  plain: Buffer;
  gzipped: Buffer;
  tag: string;
}

async function load(file: string): Promise<Asset> {
  const plain = await readFile(new URL(file, FOLDER)).catch(() => {
    throw new ChurnstreamError(
      'not_found',
      `This copy of churnstream lacks the dashboard's ${file}. Run "npm run build" and serve from the build. The API works without it.`,
    );
  });
  const tag = `"${createHash('sha256').update(plain).digest('base64url').slice(0, 22)}"`;
  return { plain, gzipped: await promisify(gzip)(plain), tag };
}

/** The files hold no data, so they need no token: the page asks for one. */
function fileRoute(path: string, file: string, type: string): Route {
  let loading: Promise<Asset> | undefined;
  return {
    name: file,
    method: 'GET',
    path,
    summary: 'The dashboard',
    access: 'public',
    replies: { 200: { [type]: file } },
    async handle(_, { request: { headers }, reply }) {
      loading ??= load(file);
      const { plain, gzipped, tag } = await loading;
      reply.headers({
        'content-security-policy': POLICY,
        'referrer-policy': 'no-referrer',
        'cache-control': 'no-cache',
        vary: 'accept-encoding',
        etag: `W/${tag}`,
      });
      if (headers['if-none-match']?.includes(tag)) return reply.code(304).send();
      reply.type(`${type}; charset=utf-8`);
      if (!ACCEPTS_GZIP.test(headers['accept-encoding'] ?? '')) return plain;
      reply.header('content-encoding', 'gzip');
      return gzipped;
    },
  };
}

export const DASHBOARD_ROUTES = [
  fileRoute('/', 'index.html', 'text/html'),
  fileRoute('/main.js', 'main.js', 'text/javascript'),
  fileRoute('/main.css', 'main.css', 'text/css'),
];
