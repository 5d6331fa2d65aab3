// Stands in for sbatch, squeue, scancel and scontrol, to show what a cluster of one node without accounting cannot.
// Usage: node stand-in-slurm.mjs SITE_FILE COMMAND ARGS. The site's file holds its rules and its state.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const [siteFile, command, ...args] = process.argv.slice(2);
const site = JSON.parse(readFileSync(siteFile, "utf8"));
const flag = (name) => args.find((arg) => arg.startsWith(`--${name}=`))?.slice(name.length + 3);
const POLICY =
  "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)";

function end(stdout, stderr) {
  writeFileSync(siteFile, JSON.stringify(site));
  process.stdout.write(stdout);
  process.stderr.write(stderr ?? "");
  process.exit(stderr ? 1 : 0);
}

/** Fails as a busy controller does, for as many calls as the site's `timeouts` give this command. */
function mayTimeOut(key = command) {
  if (site.timeouts && site.timeouts[key]-- > 0)
    end("", `${command}: error: Socket timed out on send/recv operation`);
}

function sbatch() {
  const tasks = Number(/^0-(\d+)/.exec(flag("array"))[1]) + 1;
  if (site.refusal) end("", `sbatch: error: ${site.refusal}\n${POLICY}`);
  if (tasks + (site.otherJobs ?? 0) > (site.maxSubmitJobs ?? tasks))
    end("", `sbatch: error: AssocMaxSubmitJobLimit\n${POLICY}`);
  const shares = Array.from({ length: tasks }, (_, task) =>
    JSON.parse(readFileSync(join(flag("chdir"), `${task}.json`), "utf8")).jobs.map(({ key }) => key),
  );
  const cluster = process.env.SBATCH_CLUSTERS?.split(",").at(-1) || undefined;
  site.arrays.push({ name: flag("job-name"), cluster, shares, reasons: site.reasons ?? ["Priority"] });
  mayTimeOut("sbatchAfterTaking");
  end(`Welcome to the cluster\n${site.arrays.length}${cluster ? `;${cluster}` : ""}\n`);
}

/** An array shows each of its reasons for one call, and has then run. With `isStuck` the last stays. */
function squeue() {
  const heading = flag("clusters") ? `CLUSTER: ${flag("clusters")}\n` : "";
  if (flag("user")) end(heading + (site.otherJobs > 0 && site.otherJobs-- ? "999|RUNNING|None\n" : ""));
  const array = findArray();
  if (!array || array.hasEnded) end(heading);
  const reason = site.isStuck && array.reasons.length === 1 ? array.reasons[0] : array.reasons.shift();
  if (reason) end(`${heading}${site.arrays.indexOf(array) + 1}_[0-1]|PENDING|${reason}\n`);
  array.hasEnded = true;
  for (const key of array.shares.flat().filter((each) => !site.doomed?.includes(each)))
    site.results[key] = Date.now() + (site.delayMs ?? 0);
  end(heading);
}

function findArray() {
  const clusters = flag("clusters")?.split(",") ?? [undefined];
  return site.arrays.find(({ name, cluster }) => name === flag("name") && clusters.includes(cluster));
}

mayTimeOut();
if (command === "sbatch") sbatch();
if (command === "squeue") squeue();
if (command === "scancel") Object.assign(findArray() ?? {}, { hasEnded: true, isCancelled: true });
end(command === "scontrol" ? `MaxArraySize = ${site.maxArraySize?.[flag("clusters")] ?? 1001}\n` : "");
