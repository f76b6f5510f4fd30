const COMPARATORS = {
  eq: (value, other) => value === other,
  neq: (value, other) => value !== other,
  in: (value, list) => list.includes(value),
  nin: (value, list) => !list.includes(value),
  lt: (value, other) => value < other,
  lte: (value, other) => value <= other,
  gt: (value, other) => value > other,
  gte: (value, other) => value >= other,
  eqIgnoreCase: (value, other) => value.toLowerCase() === other.toLowerCase(),
  contains: (value, other) => value.includes(other),
  containsIgnoreCase: (value, other) => value.toLowerCase().includes(other.toLowerCase()),
  startsWith: (value, other) => value.startsWith(other),
};

/** An error of the caller's, which Linear reports as "invalid input". */
export class InputError extends Error {
  constructor(message, userPresentableMessage = message, code = "INPUT_ERROR") {
    super(message);
    this.extensions = {
      type: "invalid input",
      code,
      statusCode: 400,
      userError: true,
      userPresentableMessage,
    };
  }
}

function matches(value, filter) {
  return Object.entries(filter ?? {}).every(([key, wanted]) => {
    if (wanted === null) return true;
    if (key === "and") return wanted.every((part) => matches(value, part));
    if (key === "or") return wanted.some((part) => matches(value, part));
    if (key === "null") return (value === null) === wanted;
    if (key === "some" || key === "every") return value[key]((item) => matches(item, wanted));
    if (value === null) return false;
    if (Array.isArray(value)) return value.some((item) => matches(item[key], wanted));
    if (value instanceof Date) return COMPARATORS[key](value.getTime(), timeOf(wanted));
    return key in COMPARATORS ? COMPARATORS[key](value, wanted) : matches(value[key], wanted);
  });
}

function timeOf(text) {
  const time = Date.parse(text);
  if (Number.isNaN(time))
    throw new InputError(`The stand-in reads dates but not durations, and got "${text}".`);
  return time;
}

/** One page of `records`, newest first. A cursor is a record's id. */
export function connection(records, { filter, orderBy, first, last, after, before, includeArchived }) {
  if ((first ?? last) > 250) {
    throw new InputError("Argument Validation Error", "first must not be greater than 250.", "INVALID_INPUT");
  }
  const time = orderBy ?? "createdAt";
  const sorted = records.toSorted((one, other) => other[time] - one[time]);
  const indexOf = (cursor) => {
    const index = sorted.findIndex(({ id }) => id === cursor);
    if (index < 0) throw new InputError(`Invalid pagination cursor "${cursor}"`);
    return index;
  };
  const range = sorted.slice(after ? indexOf(after) + 1 : 0, before ? indexOf(before) : undefined);
  const matching = range.filter(
    (record) => (includeArchived || !record.archivedAt) && matches(record, filter),
  );
  const nodes = last ? matching.slice(-last) : matching.slice(0, first ?? 50);
  const hasMore = nodes.length < matching.length;
  return {
    nodes,
    edges: nodes.map((node) => ({ node, cursor: node.id })),
    pageInfo: {
      hasNextPage: last ? Boolean(before) : hasMore,
      hasPreviousPage: last ? hasMore : Boolean(after),
      startCursor: nodes[0]?.id,
      endCursor: nodes.at(-1)?.id,
    },
  };
}
