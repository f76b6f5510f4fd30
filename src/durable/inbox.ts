/**
 * Passes on those tasks from another object's outbox that have not come before. A batch comes again when its answer
 * was lost, and can come after later ones when its sender has crashed. A sender of an older release gives no ids.
 */
export function takeOnce<Task>(
  kv: SyncKvStorage,
  sender: string,
  { tasks, ids }: { tasks: Task[]; ids: number[] | undefined },
  take: (task: Task) => void,
): void {
  const key = `heard:${sender}`;
  const heardUpTo = kv.get<number>(key) ?? 0;
  const fresh = ids ? tasks.filter((_task, index) => (ids[index] ?? 0) > heardUpTo) : tasks;
  for (const task of fresh) take(task);
  if (ids && fresh.length > 0) kv.put(key, ids.at(-1));
}
