import type { ForgeName } from "../core/model/settings/services/forge-traits.ts";
import type { ForgePlugin } from "./forge.ts";
import { gitea } from "./gitea/index.ts";
import { github } from "./github/index.ts";
import { gitlab } from "./gitlab/index.ts";

export const FORGES: Record<ForgeName, ForgePlugin> = {
  github,
  gitea,
  gitlab,
};
