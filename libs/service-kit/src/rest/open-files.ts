/** The files of a web page, which anyone may fetch. */
import type { FastifyInstance } from 'fastify';

/** The page may load and ask nothing but its own origin, and runs no script that is written into it. */
const HEADERS = {
  'content-security-policy':
    "default-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-cache',
};

export interface OpenFile {
  readonly path: string;
  readonly type: string;
  read(): Promise<string>;
}

export interface ServesOpenFiles {
  readonly openFiles: readonly OpenFile[];
}

export function openFilesOf(provider: unknown): readonly OpenFile[] {
  return typeof provider === 'object' && provider !== null && 'openFiles' in provider
    ? (provider as ServesOpenFiles).openFiles
    : [];
}

export function addOpenFiles(server: FastifyInstance, files: readonly OpenFile[]): void {
  for (const file of files)
    server.get(file.path, async (_request, reply) =>
      reply
        .headers(HEADERS)
        .type(`${file.type}; charset=utf-8`)
        .send(await file.read()),
    );
}
