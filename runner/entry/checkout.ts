export { attributesOf, describeDoubt, findDoubts } from "../workspaces/contents/doubtful.ts";
export { setEntries, unstageFiles } from "../workspaces/contents/staging.ts";
export { changesBetween, changesIn, GITLINK, readTree, sizesOf } from "../workspaces/contents/trees.ts";
export { findRemote, localFolder } from "../workspaces/repository/origin.ts";
export { stagedPins } from "../workspaces/repository/submodules.ts";
