import { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects, parquetSchema } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';

export type ParquetSource = string | Buffer;

/** Rows become objects in slices, since a writer may put a whole file in one row group. */
const ROWS_AT_ONCE = 250_000;

/** Yields the rows, with only the columns that `wanted` accepts. */
export async function* readParquet(
  source: ParquetSource,
  wanted: (column: string) => boolean,
): AsyncGenerator<Record<string, unknown>[]> {
  const file = typeof source === 'string' ? await asyncBufferFromFile(source) : new Uint8Array(source).buffer;
  const metadata = await parquetMetadataAsync(file);
  const all = parquetSchema(metadata).children.map(({ element }) => element.name);
  const chosen = all.filter(wanted);
  const columns = chosen.length > 0 ? chosen : all;
  let rowStart = 0;
  for (const group of metadata.row_groups) {
    const groupEnd = rowStart + Number(group.num_rows);
    while (rowStart < groupEnd) {
      const rowEnd = Math.min(groupEnd, rowStart + ROWS_AT_ONCE);
      yield await parquetReadObjects({ file, metadata, compressors, columns, rowStart, rowEnd });
      rowStart = rowEnd;
    }
  }
}
