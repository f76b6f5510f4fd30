// Runs Agent Orchestrator in a process of its own. Each message is a call, and is answered when it is done.
import {
  createLifecycleManager,
  createPluginRegistry,
  createSessionManager,
  loadConfig,
} from "@composio/ao-core";

const config = loadConfig(process.argv[2]);
const registry = createPluginRegistry();
await registry.loadFromConfig(config, (name) => import(name));
const sessionManager = createSessionManager({ config, registry });

const calls = {
  spawn: (projectId, prompt) => sessionManager.spawn({ projectId, prompt }),
  session: (id) => sessionManager.get(id),
  /** Polls now, and then at its default interval. */
  watch(projectId) {
    createLifecycleManager({ config, registry, sessionManager, projectId }).start();
    return Date.now();
  },
};

process.on("message", async ({ id, call, args }) => {
  try {
    process.send({ id, result: await calls[call](...args) });
  } catch (error) {
    process.send({ id, error: error.stack });
  }
});
process.on("disconnect", () => process.exit());
