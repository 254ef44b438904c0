// A real Slurm of one node, from a temporary folder, on loopback.
import { spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { hostname, userInfo } from "node:os";
import { join } from "node:path";
import { waitUntil } from "./cohort.js";
import { freePort } from "./jupyterlab.js";
import { daemonPath } from "./needs.js";

export async function startSlurm(folder, settings) {
  const file = (name) => join(folder, name);
  for (const name of ["state", "spool"]) mkdirSync(file(name), { recursive: true });
  writeFileSync(file("munge.key"), randomBytes(128), { mode: 0o600 });
  const [user, host] = [userInfo().username, hostname().split(".")[0]];
  const lines = Object.entries({
    ClusterName: "test",
    SlurmctldHost: `${host}(127.0.0.1)`,
    SlurmctldPort: await freePort(),
    SlurmdPort: await freePort(),
    CommunicationParameters: "NoInAddrAny,NoCtldInAddrAny",
    SlurmUser: user,
    SlurmdUser: user,
    AuthType: "auth/munge",
    AuthInfo: `socket=${file("munge.socket")}`,
    StateSaveLocation: file("state"),
    SlurmdSpoolDir: file("spool"),
    SlurmctldPidFile: file("slurmctld.pid"),
    SlurmdPidFile: file("slurmd.pid"),
    ProctrackType: "proctrack/linuxproc",
    TaskPlugin: "task/none",
    MpiDefault: "none",
    MailProg: "/bin/true",
    SelectType: "select/cons_tres",
    SelectTypeParameters: "CR_CPU",
    SchedulerParameters: "batch_sched_delay=0,sched_interval=1,sched_min_interval=0",
    SlurmdParameters: "config_overrides",
    KillWait: 2,
    ...settings,
    NodeName: `node NodeHostname=${host} NodeAddr=127.0.0.1 CPUs=2`,
    PartitionName: "main Nodes=node Default=YES MaxTime=60 State=UP",
  });
  writeFileSync(file("slurm.conf"), lines.map(([key, value]) => `${key}=${value}\n`).join(""));
  const env = { ...process.env, SLURM_CONF: file("slurm.conf") };
  const ask = (command, ...parameters) => spawnSync(command, parameters, { env, encoding: "utf8" });

  const daemons = [];
  let log = "";
  const start = (name, ...parameters) => {
    const child = spawn(daemonPath(name), parameters, { env, stdio: ["ignore", "ignore", "pipe"] });
    child.stderr.on("data", (text) => (log += text));
    daemons.unshift({ child, ended: once(child, "exit") });
  };
  const stop = async () => {
    for (const { child, ended } of daemons) await (child.kill(), ended);
  };
  try {
    const files = ["socket", "key-file", "pid-file", "seed-file"].map(
      (flag) => `--${flag}=${file(`munge.${flag.split("-")[0]}`)}`,
    );
    start("munged", "--foreground", "--force", ...files);
    await waitUntil(
      () => ask("munge", "--no-input", `--socket=${file("munge.socket")}`).status === 0,
    );
    start("slurmctld", "-D");
    start("slurmd", "-D", "-N", "node");
    await waitUntil(() => ask("sinfo", "--noheader", "--format=%T").stdout.trim() === "idle");
  } catch (cause) {
    await stop();
    throw new Error(`Slurm did not start:\n${log}`, { cause });
  }
  return {
    env,
    ask,
    async stop() {
      ask("scancel", "--partition=main");
      await waitUntil(() => ask("squeue", "--noheader").stdout === "").finally(stop);
    },
  };
}
