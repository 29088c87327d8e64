import {
  type AsyncBuffer,
  parquetMetadataAsync,
  parquetReadObjects,
  parquetSchema,
  type SchemaElement,
} from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import type { Chunks } from '../containers/bytes.js';
import { type OpenRegion, openRegion, type Region, Scratch } from '../containers/regions.js';

type Rows = AsyncGenerator<Record<string, unknown>[]>;

/** Rows become objects in slices, since a writer may put a whole file in one row group. */
const ROWS_AT_ONCE = 250_000;

/** Dates, and timestamps that are marked as local, show a clock and name no zone. */
function isLocalTime({ logical_type: type, converted_type }: SchemaElement): boolean {
  return type?.type === 'DATE' || converted_type === 'DATE' || (type?.type === 'TIMESTAMP' && !type.isAdjustedToUTC);
}

/** A cell of broken JSON stays text, so that it does not cost the whole file. */
const parsers = {
  jsonFromBytes(bytes: Uint8Array | undefined): unknown {
    const text = bytes && Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();
    try {
      return text && JSON.parse(text);
    } catch {
      return text;
    }
  },
};

async function* rowsOf(file: AsyncBuffer, wanted: (column: string) => boolean, hasZone: boolean): Rows {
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
      const rows = await parquetReadObjects({ file, metadata, compressors, parsers, columns, rowStart, rowEnd });
      for (const name of local)
        for (const row of rows) if (row[name] instanceof Date) row[name] = row[name].toJSON()?.slice(0, -1);
      yield rows;
      rowStart = rowEnd;
    }
  }
}

/** Yields the rows, with only the columns that `wanted` accepts. Local times come as text, if a zone awaits them. */
export async function* readParquet(
  source: Region | Chunks,
  wanted: (column: string) => boolean,
  hasZone: boolean,
): Rows {
  const scratch = new Scratch();
  let file: OpenRegion | undefined;
  try {
    // Parquet is read from its end, so one that comes as a stream goes to disk first.
    const region = 'file' in source ? source : await scratch.keep(source);
    file = await openRegion(region);
    const { read } = file;
    const slice = async (start: number, end = region.size): Promise<ArrayBuffer> => {
      if (start < 0 || end > region.size) throw new Error('its Parquet data is damaged or cut short');
      const bytes = new ArrayBuffer(end - start);
      await read(Buffer.from(bytes), start);
      return bytes;
    };
    yield* rowsOf({ byteLength: region.size, slice }, wanted, hasZone);
  } finally {
    await file?.close();
    await scratch.close();
  }
}
