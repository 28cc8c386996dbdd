/** What a server and its reader process say to each other. The server asks one thing at a time. */
import type { ColumnarBatch, ColumnarFile } from '@atoll/contracts';

export type Format = 'PARQUET' | 'ORC';

export type Question =
  | {
      readonly kind: 'open';
      readonly format: Format;
      readonly size: number;
      readonly wanted: readonly number[];
    }
  | { readonly kind: 'next' };

export interface Answers {
  readonly open: { readonly kind: 'opened' } & Pick<ColumnarFile, 'columns' | 'rows'>;
  readonly next: { readonly kind: 'batch'; readonly batch: ColumnarBatch | undefined };
}

export type Answer =
  | Answers[Question['kind']]
  | { readonly kind: 'failure'; readonly reason: string; readonly isUnsupported: boolean };

/** The reader has no access to the file but these. */
export interface ReadRequest {
  readonly kind: 'read';
  readonly id: number;
  readonly position: number;
  readonly length: number;
}

export interface ReadReply {
  readonly kind: 'bytes';
  readonly id: number;
  readonly bytes: Buffer;
}
