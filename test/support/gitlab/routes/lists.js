import { listOf } from "./parameters.js";

export const PAGING = "page per_page";
export const ORDER = "order_by=created_at|updated_at sort=asc|desc";

/** One page of a list, with GitLab's headers. A header that has no value is sent empty. */
export function paged({ params, url }, records, shape) {
  const size = Math.min(Number(params.per_page) || 20, 100);
  const page = Number(params.page) || 1;
  const last = Math.max(1, Math.ceil(records.length / size));
  const near = { prev: page > 1 ? page - 1 : "", next: page < last ? page + 1 : "", first: 1, last };

  const linkTo = ([relation, number]) => {
    const target = new URL(url);
    target.searchParams.set("page", number);
    target.searchParams.set("per_page", size);
    return number ? `<${target}>; rel="${relation}"` : [];
  };
  const headers = {
    link: Object.entries(near).flatMap(linkTo).join(", "),
    "x-page": page,
    "x-per-page": size,
    "x-prev-page": near.prev,
    "x-next-page": near.next,
    "x-total": records.length,
    "x-total-pages": last,
  };
  return { headers, body: records.slice((page - 1) * size, page * size).map((record) => shape(record)) };
}

/** The newest come first, unless the request says otherwise. */
export function ordered(records, { order_by = "created_at", sort = "desc" }) {
  const field = order_by === "updated_at" ? "updatedAt" : "createdAt";
  const rising = records.toSorted((one, other) => one[field].localeCompare(other[field]));
  return sort === "asc" ? rising : rising.reverse();
}

export const ISSUABLE_FILTERS = `labels iids updated_after scope=all in ${ORDER} ${PAGING}`;

/** The filters that issues and merge requests share. */
export function filtered(issuables, params) {
  const { state = "all", updated_after } = params;
  const iids = listOf(params.iids);
  const matches = (each) =>
    (state === "all" || each.state === state) &&
    (iids.length === 0 || iids.includes(String(each.iid))) &&
    (!updated_after || Date.parse(each.updatedAt) >= Date.parse(updated_after)) &&
    listOf(params.labels).every((label) => each.labels.includes(label));
  return ordered(issuables.filter(matches), params);
}
