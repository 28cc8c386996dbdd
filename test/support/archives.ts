/** Looks into an archive by its files alone. */
import { ArchiveReader, listPieces, openMedium } from '@atoll/backup-store';
import { TransactionAssembler } from '@atoll/log-stream';

/** The values like `mark-12.` in the commits of the archive's last round, in order. */
export async function archivedMarks(uri: string): Promise<number[]> {
  const medium = openMedium(uri);
  const { pieces } = await listPieces([medium]);
  const first = pieces.find(({ roundId }) => roundId === pieces.at(-1)?.roundId);
  if (first === undefined) return [];
  const [assembler, marks] = [new TransactionAssembler(), [] as number[]];
  for await (const records of new ArchiveReader([medium], first, first.afterSequence).read())
    for (const { batches } of records.flatMap((record) => assembler.add(record)))
      for (const [, mark] of Buffer.concat(batches)
        .toString('latin1')
        .matchAll(/mark-(\d+)\./g))
        marks.push(Number(mark));
  return marks;
}
