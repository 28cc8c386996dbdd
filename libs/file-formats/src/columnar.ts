import { errors, type ColumnarFile } from '@atoll/contracts';

export function openColumnar(): Promise<ColumnarFile> {
  return Promise.reject(errors.notSupported('Reading Parquet and ORC'));
}
