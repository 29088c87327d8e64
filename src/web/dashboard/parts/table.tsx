import type { ComponentChildren, VNode } from 'preact';

export interface TableData<Cell = string> {
  columns: string[];
  rows: Cell[][];
}

/** The first cell names its row, and the others are figures. */
export const Table = ({ label, columns, rows }: TableData<ComponentChildren> & { label: string }): VNode => (
  // biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard must be able to scroll it
  <section class="scroll" aria-label={label} tabIndex={0}>
    <table class="figures">
      <thead>
        <tr>
          {columns.map((column) => (
            <th scope="col">{column}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map(([name, ...cells]) => (
          <tr>
            <th scope="row">{name}</th>
            {cells.map((cell) => (
              <td>{cell}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  </section>
);
