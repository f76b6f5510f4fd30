import type { UseQueryResult } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Loaded } from "./states.tsx";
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
  /** Without it, a row is known by its `id`, or else by its place. */
  keyOf?(row: Row, index: number): string | number;
  columns: Column<Row>[];
}

/** On a phone, each row becomes a card with its first cell on top. */
export function Table<Row extends object>({ label, rows, keyOf, columns }: TableProps<Row>): ReactNode {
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
          <tr key={keyOf?.(row, index) ?? ("id" in row ? String(row.id) : index)}>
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

/** The table of a read, once that is there. Its children stand in for a table with no rows. */
export function LoadedTable<Row extends object>(
  props: Omit<TableProps<Row>, "rows"> & { query: UseQueryResult<Row[]>; children?: ReactNode },
): ReactNode {
  const { query, children, ...table } = props;
  return (
    <Loaded query={query} what={`the ${table.label.toLowerCase()}`}>
      {(rows) => (rows.length === 0 && children) || <Table {...table} rows={rows} />}
    </Loaded>
  );
}
