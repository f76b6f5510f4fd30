/** A milestone with no work items, ready to be shipped as v1.0.0. */
export const RELEASE = {
  id: "ms-1",
  version: "1.0.0",
  name: "One",
  goal: "",
  date: "2026-01-01",
  criteria: [],
  items: [],
  unmerged: [],
};
