import type { ReactNode } from "react";
import "./table.css";

export interface Column<Row> {
  name: string;
  cell(row: Row): ReactNode;
  /** The column of buttons has no visible name. */
  kind?: "number" | "actions";
}

interface TableProps<Row> {
  label: string;
  rows: Row[];
  keyOf(row: Row, index: number): string | number;
  columns: Column<Row>[];
}

/** On a phone, each row becomes a card with its first cell on top. */
export function Table<Row>({ label, rows, keyOf, columns }: TableProps<Row>): ReactNode {
  return (
    <table className="table" aria-label={label}>
      <thead>
        <tr>
          {columns.map(({ name, kind }) => (
            <th key={name} scope="col" data-kind={kind}>
              <span className={kind === "actions" ? "unseen" : undefined}>{name}</span>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, index) => (
          <tr key={keyOf(row, index)}>
            {columns.map(({ name, cell, kind }) => (
              <td key={name} data-name={name} data-kind={kind}>
                {kind === "actions" ? <div className="actions">{cell(row)}</div> : cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
