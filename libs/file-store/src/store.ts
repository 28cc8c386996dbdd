import { errors, limits, type FileWriter, type StoredFile } from '@atoll/contracts';

/** How many files one listing may give, and how many names it may look at. */
const FILES_MAX = limits.locationFiles.most;
const NAMES_MAX = limits.locationNames.most;

/** A disk or a bucket. Its errors are fit for clients. */
export interface FileStore {
  /** The files that a path with wildcards names, in order. There is at least one. */
  match(pattern: string): Promise<StoredFile[]>;
  /** The files in and below a directory, in order, each named by its path from there. A file lists itself. */
  list(path: string, accepts: (name: string) => boolean): Promise<StoredFile[]>;
  /** Fails with 1086 if the file exists. */
  create(path: string): Promise<FileWriter>;
}

/** Collects one listing, within its limits. */
export class Listing {
  private readonly files: StoredFile[] = [];
  private names = 0;

  constructor(private readonly shown: string) {}

  countNames(count: number): void {
    if ((this.names += count) > NAMES_MAX)
      throw errors.cannotReadFile(this.shown, `it has over ${NAMES_MAX} names to look through`);
  }

  add(file: StoredFile): void {
    if (this.files.push(file) > FILES_MAX)
      throw errors.cannotReadFile(this.shown, `it names over ${FILES_MAX} files`);
  }

  sorted(): StoredFile[] {
    return this.files.sort((left, right) => (left.name < right.name ? -1 : 1));
  }
}
