import { Argument, type Command } from "commander";
import { SCRIPTS } from "../completion/scripts.ts";
import { printVerbatim } from "../output.ts";
import { addBareCommand } from "./add-command.ts";

export function addCompletionCommands(program: Command): void {
  addBareCommand(
    program,
    "completion",
    "Print the script with which a shell completes commands, flags and ids",
    "rondo completion fish > ~/.config/fish/completions/rondo.fish",
    'eval "$(rondo completion bash)"   # in ~/.bashrc',
    'eval "$(rondo completion zsh)"    # in ~/.zshrc, after compinit',
  )
    .addArgument(new Argument("<shell>", "the shell").choices(Object.keys(SCRIPTS)))
    .action((shell: keyof typeof SCRIPTS) => printVerbatim(SCRIPTS[shell]));

  program
    .command("complete-words", { hidden: true })
    .argument("[words...]")
    .action(async (words: string[]) => (await import("../completion/complete.ts")).complete(program, words));
}
