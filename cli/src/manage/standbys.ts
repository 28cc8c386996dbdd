/** `atoll standby`. */
import {
  clusterViews,
  procedureCommands,
  restoreCommands,
  restoreViews,
  tenantCommands,
} from '@atoll/contracts';
import { Option, type Command } from 'commander';
import { destinationsOf } from '../backups/base-uri';
import { restore } from '../restore/restore';
import { RootClient } from '../root-client';
import type { DataDirectory } from '../suite/data-directory';
import { listing, subcommand } from './help';
import { printList, printOutcome, showTime, type ListOptions } from './output';

const PLACE = 'the directory or URI that "atoll backup --to" was given';

export function addStandbyCommands(program: Command, directory: () => DataDirectory): void {
  const root = () => new RootClient(directory());
  const standby = subcommand(
    program,
    'standby',
    'create standby tenants, and change their roles',
    'standby create spare --from backups',
    'standby switchover spare --primary shop',
  );

  listing(standby, 'list', 'list the standbys, and how far each has got', 'standby list').action(
    async (options: ListOptions) => {
      const [tenants, sources] = await Promise.all([
        root().read(clusterViews.tenants),
        root().read(restoreViews.logSources),
      ]);
      const standbys = tenants
        .filter(({ TENANT_ROLE }) => TENANT_ROLE === 'STANDBY')
        .map(({ TENANT_ID, TENANT_NAME: name, RECOVERY_UNTIL_SCN: until }) => {
          const row = sources.find((each) => each.TENANT_ID === TENANT_ID);
          const source = row?.VALUE || null;
          return {
            name,
            source,
            follows: source !== null && until === null,
            replayedTo: row?.RECOVERED_SCN_DISPLAY ?? null,
            problem: row?.COMMENT || null,
          };
        });
      printList(
        standbys,
        options,
        {
          STANDBY: ({ name }) => name,
          FOLLOWS: ({ follows }) => (follows ? 'yes' : 'no'),
          'REPLAYED TO': ({ replayedTo }) => showTime(replayedTo),
          SOURCE: ({ source }) => source,
          PROBLEM: ({ problem }) => problem,
        },
        'There is no standby. "atoll standby create NAME --from PLACE" makes one.',
      );
    },
  );

  subcommand(
    standby,
    'create <name>',
    "restore a backup as a read-only tenant that follows its source's archive",
    'standby create spare --from backups',
  )
    .requiredOption('--from <place>', PLACE)
    .option('--password-file <file>', 'the passwords of encrypted sets, one on each line')
    .option('--memory <size>', "of its unit; by default its source's")
    .action(async (tenant: string, options: { from: string; passwordFile?: string; memory?: string }) => {
      await restore(directory().path, tenant, { ...options, standby: true });
      printOutcome(
        await root().send(restoreCommands.recoverStandby, { tenant }),
        `${tenant} follows its source.`,
      );
    });

  subcommand(
    standby,
    'follow <name>',
    'let a standby replay all that its source has, from now on',
    'standby follow spare',
    'standby follow shop --from spare-backups',
  )
    .option('--from <place>', `first change its source to ${PLACE}`)
    .addOption(
      new Option('--source <text>', 'or to what LOG_RESTORE_SOURCE takes, without LOCATION=').conflicts(
        'from',
      ),
    )
    .action(async (tenant: string, { from, source }: { from?: string; source?: string }) => {
      const { tenant: row } = await root().send(tenantCommands.read, { name: tenant });
      if (row.TENANT_ROLE !== 'STANDBY')
        throw new Error(`${tenant} is not a standby. "atoll standby list" shows those that are.`);
      const location = from === undefined ? source : destinationsOf(from).archive;
      if (location !== undefined) await root().send(restoreCommands.setLogSource, { tenant, location });
      printOutcome(
        await root().send(restoreCommands.recoverStandby, { tenant }),
        `${tenant} follows its source.`,
      );
    });

  subcommand(standby, 'pause <name>', 'keep a standby where it is', 'standby pause spare').action(
    async (tenant: string) =>
      printOutcome(
        await root().send(restoreCommands.recoverStandby, { tenant, cancel: true }),
        `${tenant} is paused.`,
      ),
  );

  subcommand(
    standby,
    'switchover <name>',
    'swap the roles of a standby and its primary in this cluster, without loss',
    'standby switchover spare --primary shop',
  )
    .requiredOption('--primary <tenant>', 'the tenant that it follows')
    .action(async (tenant: string, { primary }: { primary: string }) =>
      printOutcome(
        await root().send(procedureCommands.takeOver, { tenant, primary }),
        `${tenant} is the primary, and ${primary} a standby.`,
      ),
    );

  const halves = [
    [
      'demote',
      'STANDBY',
      'make a primary a standby: the first half of a switchover between clusters',
      'shop',
    ],
    ['promote', 'PRIMARY', 'make a standby the primary once its source is demoted: the second half', 'spare'],
  ] as const;
  for (const [verb, to, description, example] of halves)
    subcommand(standby, `${verb} <name>`, description, `standby ${verb} ${example}`).action(
      async (tenant: string) =>
        printOutcome(
          await root().send(restoreCommands.switchOver, { tenant, to }),
          `${tenant} is a ${to.toLowerCase()}.`,
        ),
    );

  subcommand(
    standby,
    'activate <name>',
    'make a standby a primary with the log that it has, as when its source is lost',
    'standby activate spare',
  ).action(async (tenant: string) =>
    printOutcome(await root().send(restoreCommands.activate, { tenant }), `${tenant} is a primary.`),
  );
}
