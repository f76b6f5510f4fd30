export const NEWER_DATA = "The data was written by a newer Rondo. Upgrade Rondo on the server";

/** Runs the steps that this object has not had. A released step never changes: add another. */
export function migrate(storage: DurableObjectStorage, steps: string[]): void {
  const version = storage.kv.get<number>("schema_version") ?? 0;
  if (version > steps.length) throw new Error(NEWER_DATA);
  if (version === steps.length) return;
  storage.transactionSync(() => {
    for (const step of steps.slice(version)) storage.sql.exec(step);
    storage.kv.put("schema_version", steps.length);
  });
}

/** The name that the object was first called by. An alarm or a socket may wake it without one. */
export function objectName(state: DurableObjectState): string {
  const stored = state.storage.kv.get<string>("name");
  if (stored !== undefined) return stored;
  if (state.id.name === undefined) throw new Error("This object must be reached by its name");
  state.storage.kv.put("name", state.id.name);
  return state.id.name;
}
