import { homedir } from "node:os";
import { join } from "node:path";
import { shellLine } from "../../system/shell-words.ts";
import { configPath } from "../xdg.ts";

interface Service {
  command: string[];
  path: string;
  logFile: string;
}

interface ServiceManager {
  file(): string;
  render(service: Service): string;
  /** Shell commands for the user. */
  start(): string[];
  stop(): string;
}

const UNIT = "rondo-runner.service";
const LABEL = "dev.rondo.runner";

function unitWord(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&").replaceAll("%", "%%").replaceAll("\n", "\\n")}"`;
}

const systemd: ServiceManager = {
  file: () => configPath("systemd", "user", UNIT),
  render: ({ command, path }) => `[Unit]
Description=Rondo runner
StartLimitIntervalSec=300
StartLimitBurst=10

[Service]
ExecStart=${command.map((word) => unitWord(word).replaceAll("$", "$$$$")).join(" ")}
Environment=${unitWord(`PATH=${path}`)}
Restart=on-failure
RestartSec=5
# Running turns outlive a restart of the runner.
KillMode=process

[Install]
WantedBy=default.target
`,
  start: () => [
    "systemctl --user daemon-reload",
    `systemctl --user enable --now ${UNIT}`,
    "loginctl enable-linger    # keeps it running when you log out",
  ],
  stop: () => `systemctl --user disable --now ${UNIT}`,
};

function plistString(text: string): string {
  return `<string>${text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;")}</string>`;
}

const launchd: ServiceManager = {
  file: () => join(homedir(), "Library", "LaunchAgents", `${LABEL}.plist`),
  render: ({ command, path, logFile }) => `<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0">
<dict>
  <key>Label</key>${plistString(LABEL)}
  <key>ProgramArguments</key>
  <array>
${command.map((word) => `    ${plistString(word)}`).join("\n")}
  </array>
  <key>EnvironmentVariables</key><dict><key>PATH</key>${plistString(path)}</dict>
  <key>RunAtLoad</key><true/>
  <key>KeepAlive</key><dict><key>SuccessfulExit</key><false/></dict>
  <key>AbandonProcessGroup</key><true/>
  <key>StandardOutPath</key>${plistString(logFile)}
  <key>StandardErrorPath</key>${plistString(logFile)}
</dict>
</plist>
`,
  start: () => [`launchctl bootstrap gui/$(id -u) ${shellLine([launchd.file()])}`],
  stop: () => `launchctl bootout gui/$(id -u)/${LABEL}`,
};

export const SERVICE_MANAGERS = { systemd, launchd };
