/** One page of `items` with its Link header. With `key`, the list is wrapped with its `total_count`. */
export function page({ query, url }, items, shape, key) {
  const size = Math.min(Math.max(Number(query.per_page) || 30, 1), 100);
  const number = Math.max(Number(query.page) || 1, 1);
  const last = Math.max(Math.ceil(items.length / size), 1);
  const targets = {
    ...(number > 1 && { prev: number - 1 }),
    ...(number < last && { next: number + 1, last }),
    ...(number > 1 && { first: 1 }),
  };
  const links = Object.entries(targets).map(([relation, target]) => {
    const link = new URL(url);
    link.searchParams.set("page", target);
    return `<${link}>; rel="${relation}"`;
  });
  const shapes = items.slice((number - 1) * size, number * size).map(shape);
  return {
    headers: links.length > 0 ? { link: links.join(", ") } : {},
    body: key ? { total_count: items.length, [key]: shapes } : shapes,
  };
}

/** Applies `since`, `sort` and `direction`. */
export function arranged(records, { since, sort, direction }, defaultDirection) {
  const time = sort === "updated" ? "updatedAt" : "createdAt";
  const sorted = records
    .filter(({ updatedAt }) => !since || Date.parse(updatedAt) >= Date.parse(since))
    .sort((one, other) => one[time].localeCompare(other[time]) || one.id - other.id);
  return (direction ?? defaultDirection) === "desc" ? sorted.reverse() : sorted;
}

export function inState({ state = "open" }) {
  return (issue) => state === "all" || issue.state === state;
}

export function withId(id) {
  return (record) => record.id === Number(id);
}
