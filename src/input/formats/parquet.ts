import {
  asyncBufferFromFile,
  parquetMetadataAsync,
  parquetReadObjects,
  parquetSchema,
  type SchemaElement,
} from 'hyparquet';
import { compressors } from 'hyparquet-compressors';

export type ParquetSource = string | Buffer;

/** Rows become objects in slices, since a writer may put a whole file in one row group. */
const ROWS_AT_ONCE = 250_000;

/** Dates, and timestamps that are marked as local, show a clock and name no zone. */
function isLocalTime({ logical_type: type, converted_type }: SchemaElement): boolean {
  return type?.type === 'DATE' || converted_type === 'DATE' || (type?.type === 'TIMESTAMP' && !type.isAdjustedToUTC);
}

/** Yields the rows, with only the columns that `wanted` accepts. Local times come as text, if a zone awaits them. */
export async function* readParquet(
  source: ParquetSource,
  wanted: (column: string) => boolean,
  hasZone = false,
): AsyncGenerator<Record<string, unknown>[]> {
  const file = typeof source === 'string' ? await asyncBufferFromFile(source) : new Uint8Array(source).buffer;
  const metadata = await parquetMetadataAsync(file);
  const elements = parquetSchema(metadata).children.map(({ element }) => element);
  const all = elements.map(({ name }) => name);
  const local = hasZone ? elements.filter(isLocalTime).map(({ name }) => name) : [];
  const chosen = all.filter(wanted);
  const columns = chosen.length > 0 ? chosen : all;
  let rowStart = 0;
  for (const group of metadata.row_groups) {
    const groupEnd = rowStart + Number(group.num_rows);
    while (rowStart < groupEnd) {
      const rowEnd = Math.min(groupEnd, rowStart + ROWS_AT_ONCE);
      const rows = await parquetReadObjects({ file, metadata, compressors, columns, rowStart, rowEnd });
      for (const name of local)
        for (const row of rows) if (row[name] instanceof Date) row[name] = row[name].toJSON()?.slice(0, -1);
      yield rows;
      rowStart = rowEnd;
    }
  }
}
