/** `atoll token` and `atoll audit`. */
import { TOKEN_SCOPES, tokenCommands, type TokenScope } from '@atoll/contracts';
import { Option, type Command } from 'commander';
import { RootClient } from '../root-client';
import type { DataDirectory } from '../suite/data-directory';
import { wholeNumber } from '../whole-number';
import { listing, subcommand } from './help';
import { printList, printOutcome, showTime, type ListOptions } from './output';

export function addTokenCommands(program: Command, directory: () => DataDirectory): void {
  const root = () => new RootClient(directory());
  const token = subcommand(
    program,
    'token',
    'create and revoke named tokens for REST and the console',
    'token create grafana',
    'token list',
  );

  subcommand(
    token,
    'create <name>',
    'print a new token; it cannot be shown again',
    'token create grafana',
    'token create ana --scope admin',
    'token create shop-team --tenant shop',
  )
    .addOption(
      new Option('--scope <scope>', 'by default read-only, or tenant with --tenant').choices(TOKEN_SCOPES),
    )
    .option('--tenant <name>', 'the one tenant that it covers')
    .action(
      async (
        name: string,
        {
          tenant,
          scope = tenant === undefined ? 'read-only' : 'tenant',
        }: { tenant?: string; scope?: TokenScope },
      ) => console.log((await root().send(tokenCommands.create, { name, scope, tenant })).token),
    );

  listing(token, 'list', 'list the named tokens', 'token list').action(async (options: ListOptions) =>
    printList(
      (await root().send(tokenCommands.list, {})).tokens,
      options,
      {
        TOKEN: ({ name }) => name,
        SCOPE: ({ scope }) => scope,
        TENANT: ({ tenant }) => tenant,
        CREATED: ({ createdAt }) => showTime(createdAt),
        BY: ({ createdBy }) => createdBy,
      },
      'There is only the admin token.',
    ),
  );

  subcommand(token, 'revoke <name>', 'refuse a token from now on', 'token revoke ana').action(
    async (name: string) =>
      printOutcome(await root().send(tokenCommands.revoke, { name }), `Token ${name} is revoked.`),
  );

  listing(
    program,
    'audit',
    'list who changed what by REST, the CLI and the console; the newest first',
    'audit',
    'audit --token ana --limit 10',
  )
    .option('--token <name>', 'only what this token did')
    .option('--limit <count>', 'how many entries', wholeNumber(1, 1000), 50)
    .option('--before <id>', 'only entries before this one', wholeNumber(1))
    .action(async ({ json, ...filter }: ListOptions & { token?: string; limit: number; before?: number }) => {
      const { entries, nextBefore } = await root().send(tokenCommands.readAuditLog, filter);
      printList(
        entries,
        { json },
        {
          ID: ({ id }) => id,
          TIME: ({ at }) => showTime(at),
          TOKEN: ({ token: by }) => by,
          FROM: ({ address }) => address,
          STATUS: ({ status }) => status,
          REQUEST: ({ method, path, input }) => `${method} ${path} ${input}`,
        },
        'There is no such entry.',
      );
      if (nextBefore !== null) console.error(`There are more: add --before ${nextBefore}.`);
    });
}
