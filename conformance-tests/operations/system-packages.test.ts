// The real apt and dpkg, installing a small package into a scratch folder that stands for the machine.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { eventually } from "../deployment/support.ts";
import { repository, scratchDir } from "../support/files.ts";
import { environment, outputOf } from "../support/programs.ts";

const SCRIPT = join(repository, "scripts/setup/apt-install.sh");
const UNIT = "sightline-sample";
const STARTERS = ["invoke-rc.d", "deb-systemd-invoke", "pg_createcluster"];

/** It enables its service as Debian's packages do. */
async function samplePackage(version: string, firstStep = "") {
  const dir = scratchDir({
    "p/DEBIAN/control": `Package: ${UNIT}\nVersion: ${version}\nArchitecture: all\nMaintainer: none\nDescription: A service\n`,
    "p/DEBIAN/conffiles": `/etc/init.d/${UNIT}\n`,
    "p/DEBIAN/postinst": `#!/bin/sh -e
      ${firstStep}
      update-rc.d ${UNIT} defaults
      if deb-systemd-helper --quiet was-enabled ${UNIT}.service; then
        deb-systemd-helper enable ${UNIT}.service
      else
        deb-systemd-helper update-state ${UNIT}.service
      fi\n`,
    [`p/etc/init.d/${UNIT}`]: `#!/bin/sh\n### BEGIN INIT INFO\n# Provides: ${UNIT}\n# Default-Start: 2 3 4 5\n# Default-Stop: 0 1 6\n### END INIT INFO\n`,
    [`p/lib/systemd/system/${UNIT}.service`]:
      "[Service]\nExecStart=/bin/true\n[Install]\nWantedBy=multi-user.target\n",
  });
  for (const path of ["DEBIAN", "DEBIAN/postinst", `etc/init.d/${UNIT}`])
    chmodSync(join(dir, "p", path), 0o755);
  await outputOf("dpkg-deb", ["--root-owner-group", "--build", "p", "sample.deb"], { cwd: dir });
  return join(dir, "sample.deb");
}

function newMachine() {
  const root = scratchDir({ "var/lib/dpkg/status": "" });
  const folders = ["etc/apt/apt.conf.d", "etc/apt/preferences.d", "var/lib/apt/lists/partial", "var/log/apt"];
  for (const folder of [...folders, "var/cache/apt/archives/partial", "var/lib/dpkg/updates", "tmp"]) {
    mkdirSync(join(root, folder), { recursive: true });
  }
  const home = scratchDir({
    "apt.conf": `Dir "${root}"; Dir::State::status "${root}/var/lib/dpkg/status"; Dpkg::Use-Pty "false";`,
    ".dpkg.cfg": `root=${root}\nlog=${root}/var/log/dpkg.log\nforce-not-root\nforce-script-chrootless\n`,
  });
  const env = { HOME: home, APT_CONFIG: join(home, "apt.conf"), DPKG_ROOT: root, TMPDIR: join(root, "tmp") };
  return {
    root,
    env,
    setUp: (file) => outputOf("sh", [SCRIPT, file], { env }),
    aptInstall: (file) => outputOf("apt-get", ["install", "-y", file], { env }),
    status: () =>
      outputOf("dpkg-query", ["--show", "--showformat", `\${db:Status-Status} \${Version}`], { env }),
    enabled: () =>
      readdirSync(join(root, "etc"), { recursive: true })
        .filter((path) => /^rc2\.d\/S|\.wants\//.test(path))
        .sort(),
  };
}

const ENABLED = [`rc2.d/S01${UNIT}`, `systemd/system/multi-user.target.wants/${UNIT}.service`];

describe.skipIf(!existsSync("/usr/bin/apt-get"))("installing with apt", () => {
  test("a new package's service is disabled, and stays so when apt upgrades it", async () => {
    const machine = newMachine();
    await machine.setUp(await samplePackage("1"));
    expect(await machine.status()).toBe("installed 1");
    expect(machine.enabled()).toEqual([]);
    expect(readdirSync(machine.env.TMPDIR)).toEqual([]);

    await machine.aptInstall(await samplePackage("2"));
    expect(await machine.status()).toBe("installed 2");
    expect(machine.enabled()).toEqual([]);
  });

  test("a new package can start no service and create no cluster", async () => {
    const machine = newMachine();
    // Each real helper fails when it is given no arguments, and does nothing.
    await machine.setUp(await samplePackage("1", STARTERS.join("\n")));
    expect(await machine.status()).toBe("installed 1");
  });

  test("a service that was there before stays enabled, even if its package is set up again", async () => {
    const machine = newMachine();
    await machine.aptInstall(await samplePackage("1"));
    expect(machine.enabled()).toEqual(ENABLED);
    await outputOf("sh", [SCRIPT, "--upgrade", await samplePackage("2")], { env: machine.env });
    expect(await machine.status()).toBe("installed 2");
    expect(machine.enabled()).toEqual(ENABLED);
  });

  test("a package that was removed but not purged does not get its service back", async () => {
    const machine = newMachine();
    const file = await samplePackage("1");
    await machine.aptInstall(file);
    await outputOf("apt-get", ["remove", "-y", UNIT], { env: machine.env });
    expect(await machine.status()).toBe("config-files 1");
    await machine.setUp(file);
    expect(machine.enabled()).toEqual([]);
  });

  test("after Ctrl-C nothing is left for a later run of apt to enable", async () => {
    const machine = newMachine();
    const mark = join(machine.root, "waiting");
    const file = await samplePackage("1", `[ -e '${mark}' ] || { echo yes >'${mark}'; sleep 50; }`);
    const child = spawn("sh", [SCRIPT, file], {
      env: environment(machine.env),
      detached: true,
      stdio: "ignore",
    });
    const exited = once(child, "exit");
    await eventually(() => readFileSync(mark));
    process.kill(-child.pid, "SIGINT");
    await exited;
    expect(await machine.status()).toBe("installed 1");
    expect(machine.enabled()).toEqual([]);
    expect(readdirSync(machine.env.TMPDIR)).toEqual([]);
  });
});
