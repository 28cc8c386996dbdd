/** The syntax tree of what reads and writes files. */
import type { Compression } from '@atoll/contracts';
import type { AssignmentNode } from './change-nodes';
import type { ColumnNode, ExpressionNode, SelectItem, TableName } from './expression-nodes';
import type { TableNode } from './from-nodes';

/** All fields are strings of bytes. Neither terminator is empty. */
export interface TextFormat {
  readonly fieldEnd: string;
  readonly enclosure: string;
  readonly escape: string;
  readonly lineStart: string;
  readonly lineEnd: string;
}

/** How to read delimited text. `Text` is what stands for a string: FILES() takes expressions. */
export interface CsvOptions<Text = string> {
  readonly format: { readonly [Part in keyof TextFormat]: Text };
  readonly compression: Compression;
  /** `DEFAULT` is that of the table's database. */
  readonly charset: string;
  /** At the start of each file. */
  readonly skippedLines: number;
  /** Whether the line after those names the columns. */
  readonly parsesHeader?: boolean;
  readonly skipsBlankLines?: boolean;
  readonly trimsSpace?: boolean;
  /** The fields that stand for NULL, besides `\N`. */
  readonly nullTexts?: readonly Text[];
}

/** FILES(...) */
export interface FilesNode {
  /** It may hold access keys. */
  readonly location: string;
  readonly pattern: string | undefined;
  readonly format: 'PARQUET' | 'ORC' | CsvOptions<string | ExpressionNode>;
}

export type DirectMode = 'full' | 'inc' | 'inc_replace';

export interface DirectRequest {
  readonly mode: DirectMode;
  /** How many bad rows may be dropped. */
  readonly errorsMax: number;
}

export interface LoadHints {
  readonly parallel?: number;
  readonly batchRows?: number;
  readonly direct?: DirectRequest;
  readonly append?: boolean;
  readonly noDirect?: boolean;
  /** LOCAL then does not imply IGNORE. */
  readonly noIgnore?: boolean;
  readonly queryTimeoutMs?: number;
}

export interface InfileNode {
  readonly kind: 'infile';
  readonly isLocal: boolean;
  /** As bytes if it goes back to the client. Otherwise it may hold wildcards and access keys. */
  readonly path: string;
  readonly options: CsvOptions;
}

/** `FROM FILES(...)`, or `FROM (SELECT items FROM FILES(...) WHERE ...)`. */
export interface FromFilesNode {
  readonly kind: 'files';
  readonly from: TableNode & { readonly files: FilesNode };
  readonly selection?: { readonly items: readonly SelectItem[]; readonly where: ExpressionNode | undefined };
}

export interface LogErrorsNode {
  readonly logLocation: string | undefined;
  readonly rejectedMax: number;
  readonly badLocation: string | undefined;
}

export interface LoadDataNode {
  readonly kind: 'load-data';
  readonly hints: LoadHints;
  readonly source: InfileNode | FromFilesNode;
  readonly onDuplicate: 'REPLACE' | 'IGNORE' | undefined;
  readonly table: TableName;
  readonly partitions?: readonly string[];
  readonly targets:
    readonly (ColumnNode | { readonly kind: 'variable'; readonly name: string })[] | undefined;
  readonly assignments: readonly AssignmentNode[];
  readonly logErrors: LogErrorsNode | undefined;
}

/** INTO OUTFILE, or without a format INTO DUMPFILE. */
export interface OutfileNode {
  readonly kind: 'outfile';
  /** It may hold access keys. */
  readonly path: string;
  readonly format: (TextFormat & { readonly enclosesAll: boolean }) | undefined;
  readonly charset: string;
  readonly compression: Compression;
  /** Set by SINGLE = FALSE: the path is then the start of several names. */
  readonly fileBytesMax: number | undefined;
  readonly bufferBytes: number;
}
