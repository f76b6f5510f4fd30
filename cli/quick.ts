// The commands that people and scripts run most, as a small bundle that starts sooner than the whole program.
// scripts/bundle.ts has their names too.
import { addGuardCommand } from "./commands/guard.ts";
import { addSpawnCommand } from "./commands/spawn.ts";
import { addStatusCommand } from "./commands/status.ts";
import { loadMachineSettings } from "./config/machine.ts";
import { rootCommand, runProgram } from "./root-command.ts";

const program = rootCommand().hook("preAction", loadMachineSettings);
addStatusCommand(program);
addSpawnCommand(program);
addGuardCommand(program);
await runProgram(program);
