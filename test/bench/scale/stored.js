// Bytes that a piece of work leaves in D1 and R2.

/** D1 grows by whole pages, so one session's rows say little. That many copies of them are weighed. */
const COPIES = 200;
const EXPIRING = ["events", "messages"];

async function tablesOf(db) {
  const query = `select m.name, json_group_array(c.name) columns
    from sqlite_master m, pragma_table_info(m.name) c
    where m.type = 'table' and m.name not glob '_cf_*' and m.name not glob 'sqlite_*' and c.name != 'seq'
    group by m.name having sum(c.name = 'organization_id') order by min(m.rowid)`;
  const { results } = await db.prepare(query).all();
  return results.map(({ name, columns }) => ({ name, columns: JSON.parse(columns) }));
}

async function r2Bytes(bucket) {
  let bytes = 0;
  for (let page = { truncated: true }; page.truncated; ) {
    page = await bucket.list({ cursor: page.cursor });
    // Checkpoints go with the workspace.
    for (const { key, size } of page.objects) if (!key.includes("/checkpoints/")) bytes += size;
  }
  return bytes;
}

/**
 * Resolves to a function that gives what has been stored since, as counts by measure and cause. That function
 * leaves copies of the new rows in D1, under other organizations, so call it last.
 */
export async function markStored({ miniflare }) {
  const [db, bucket] = await Promise.all([miniflare.getD1Database("DB"), miniflare.getR2Bucket("BUCKET")]);
  const tables = await tablesOf(db);
  const lastRow = ({ name }) => db.prepare(`select coalesce(max(rowid), 0) n from ${name}`).first("n");
  const before = await Promise.all(tables.map(lastRow));
  const r2Before = await r2Bytes(bucket);

  return async () => {
    const counts = {
      "D1 bytes": {},
      "D1 rows that expire": {},
      "R2 bytes": { all: (await r2Bytes(bucket)) - r2Before },
    };
    const series = `with recursive series(n) as (select 1 union all select n + 1 from series where n < ${COPIES})`;
    const owners = `${series} insert into organizations (id, name, created_at) select printf('%07d', n), '', '' from series`;
    let size = (await db.prepare(owners).run()).meta.size_after;

    for (const [index, { name, columns }] of tables.entries()) {
      const values = columns.map((column) =>
        column === "organization_id" ? "printf('%07d', n)" : `"${column}"`,
      );
      const copy = `${series} insert into ${name} (${columns.map((column) => `"${column}"`)})
        select ${values} from series cross join (select * from ${name} where rowid > ${before[index]})`;
      const { meta } = await db.prepare(copy).run();
      const isExpiring = EXPIRING.includes(name);
      counts["D1 bytes"][`${name}, ${isExpiring ? "expiring" : "lasting"}`] =
        (meta.size_after - size) / COPIES;
      if (isExpiring) counts["D1 rows that expire"][name] = meta.changes / COPIES;
      size = meta.size_after;
    }
    return counts;
  };
}
