import { createInterface } from "node:readline/promises";
import { fail, hasProgram, run, succeeds } from "./shell.mjs";

const MANAGERS = [
  {
    key: "apt",
    program: "apt-get",
    needsRoot: true,
    refresh: ["apt-get", "update"],
    // The script keeps apt from starting or enabling services. Homebrew never does either.
    install: ["sh", "scripts/setup/apt-install.sh"],
  },
  {
    key: "brew",
    program: "brew",
    needsRoot: false,
    install: ["env", "HOMEBREW_NO_INSTALL_UPGRADE=1", "brew", "install"],
  },
];

const namesOf = (needs) => needs.map(({ name }) => name).join(", ");

/** Installs those of the needs that are missing, or ends the script saying how to. */
export async function ensureSystemPackages(needs) {
  const missing = needs.filter((need) => !need.isPresent());
  if (missing.length === 0) return;

  const manager = MANAGERS.find(({ program }) => hasProgram(program));
  if (!manager) {
    fail(`Missing: ${namesOf(missing)}. Neither apt nor Homebrew is here: install by hand, or use Docker.`);
  }
  const installable = missing.filter((need) => need[manager.key]);
  const byHand = missing.filter((need) => !need[manager.key]);
  if (byHand.length > 0) {
    console.error(`${manager.program} cannot install ${namesOf(byHand)}. What needs that will fail.`);
  }
  if (installable.length > 0) await install(manager, installable);
}

async function install(manager, needs) {
  const sudo = manager.needsRoot && process.getuid() !== 0 ? ["sudo"] : [];
  const refreshCommand = manager.refresh && [...sudo, ...manager.refresh];
  const installCommand = () => [...sudo, ...manager.install, ...packagesOf(needs, manager)];

  const commands = [refreshCommand, installCommand()].filter(Boolean);
  console.error(`Missing: ${namesOf(needs)}. This installs what is missing, and starts no service:\n`);
  console.error(`  ${commands.map((command) => command.join(" ")).join(" && ")}\n`);

  const onTerminal = process.stdin.isTTY && process.stderr.isTTY;
  const canRun = sudo.length === 0 || (onTerminal ? hasProgram("sudo") : succeeds(["sudo", "-n", "true"]));
  if (!canRun) fail("That needs root. Run it in this folder and try again, or use Docker.");
  if (onTerminal && !(await confirm("Run it now? [Y/n] "))) fail("Nothing was installed.");

  if (refreshCommand) run(refreshCommand);
  // Worked out again, because the refreshed lists tell which versions there are.
  run(installCommand());

  const stillMissing = needs.filter((need) => !need.isPresent());
  if (stillMissing.length > 0)
    fail(`Still missing: ${namesOf(stillMissing)}. Install by hand, or use Docker.`);
}

function packagesOf(needs, { key }) {
  return needs.flatMap((need) => (typeof need[key] === "function" ? need[key]() : need[key]));
}

async function confirm(question) {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  // Ctrl-C and Ctrl-D reject the question.
  const answer = await terminal.question(question).catch(() => "no");
  terminal.close();
  return /^(y|yes|)$/i.test(answer.trim());
}
