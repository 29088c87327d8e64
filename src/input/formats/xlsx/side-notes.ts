import { splitCells } from '../csv/cells.js';
import type { RowSink } from '../csv/rows.js';

/** In CSV a row with too many cells has lost its columns. In a sheet it only has a remark beside the table. */
export function withoutSideNotes(sink: RowSink): RowSink {
  let width = 0;
  return {
    header(columns, line) {
      width = columns.length;
      sink.header(columns, line);
    },
    row: (cells, line) => sink.row(cells, line),
    broken(problem, raw, line) {
      const cells = splitCells(raw, ',');
      if (typeof cells === 'string' || cells.length < width) sink.broken(problem, raw, line);
      else if (cells.slice(0, width).some(Boolean)) sink.row(cells.slice(0, width), line);
    },
    oversized: (start, line) => sink.oversized(start, line),
  };
}
