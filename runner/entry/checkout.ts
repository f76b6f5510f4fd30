export { findRemote, localFolder } from "../workspaces/repository/origin.ts";
