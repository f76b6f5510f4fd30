export { guardChange } from "../guard/change.ts";
export { withoutReplacements } from "../guard/objects.ts";
export { findSecrets } from "../guard/secrets/index.ts";
