// The machine as Linux's balancer sees it: CPUs in cores, cores in caches, and caches in NUMA nodes.
import { groupBy } from "../../base/collections.js";
import type { Cpu } from "../scheduler.js";
import type { RunQueue } from "./run-queue.js";

/** How much busier one group must be than another, and how many failures it takes to move a cache-hot task. */
const WITHIN_CORE = { margin: 1.1, tries: 0 };
const WITHIN_NODE = { margin: 1.17, tries: 1 };
const BETWEEN_NODES = { margin: 1.17, tries: 2 };

/** Up to this difference in tasks is left between nodes that are nearly empty. */
const NUMA_SLACK_TASKS = 2;

/** A set of CPUs, made of smaller sets, its groups. A single CPU is a domain without groups. */
export class Domain {
  readonly groups: readonly Domain[];
  readonly cores: number;
  readonly caches: number;
  readonly spansNodes: boolean;
  readonly margin: number;
  readonly tries: number;
  /** Affinity has kept its groups from being evened out, so the domain above should take a task away. */
  needsHelp = false;

  /** `paths` has each CPU's node, cache, core and number. */
  constructor(
    readonly queues: readonly RunQueue[],
    paths: readonly (readonly number[])[],
  ) {
    const [nodes, caches, cores, cpus] = [1, 2, 3, 4].map((depth) => [
      ...groupBy(queues, ({ cpu }) => paths[cpu].slice(0, depth).join()).values(),
    ]);
    const widest = [nodes, caches, cores, cpus].find((parts) => parts.length > 1) ?? [];
    this.groups = widest.map((part) => new Domain(part, paths));
    this.cores = cores.length;
    this.caches = caches.length;
    this.spansNodes = nodes.length > 1;
    const rules = this.spansNodes ? BETWEEN_NODES : WITHIN_NODE;
    ({ margin: this.margin, tries: this.tries } = this.cores === 1 ? WITHIN_CORE : rules);
  }

  get isIdle(): boolean {
    return this.queues.every(({ isIdle }) => isIdle);
  }

  get utilisation(): number {
    return this.queues.reduce((sum, { utilisation }) => sum + utilisation, 0);
  }

  /** A few tasks are left together on one node, as they may be talking to each other. `to` is the emptier node. */
  overlooks(difference: number, to: Domain, tasksThere: number): boolean {
    const allowance = to.caches > 1 ? to.caches : Math.max(1, Math.floor(to.queues.length / 8));
    return this.spansNodes && difference <= NUMA_SLACK_TASKS && tasksThere + 1 <= allowance;
  }
}

export class Domains {
  readonly machine: Domain;
  /** For each CPU, the domains that hold it, from the CPU itself outwards. */
  readonly around: readonly (readonly Domain[])[];
  /** For each CPU. */
  readonly coreOf: readonly Domain[];
  readonly cacheOf: readonly Domain[];
  readonly caches: readonly Domain[];
  readonly threadsPerCore: number;

  constructor(
    cpus: readonly Cpu[],
    readonly queues: readonly RunQueue[],
    socketsAreNodes: boolean,
  ) {
    const paths = cpus.map(({ socket, cache, core, id }) => [socketsAreNodes ? socket : 0, cache, core, id]);
    const around: Domain[][] = cpus.map(() => []);
    const visit = (domain: Domain): void => {
      domain.groups.forEach(visit);
      for (const { cpu } of domain.queues) around[cpu].push(domain);
    };
    this.machine = new Domain(queues, paths);
    visit(this.machine);
    this.around = around;
    this.coreOf = around.map((domains) => domains.findLast(({ cores }) => cores === 1) as Domain);
    this.cacheOf = around.map((domains) => domains.findLast(({ caches }) => caches === 1) as Domain);
    this.caches = [...new Set(this.cacheOf)];
    this.threadsPerCore = Math.max(...this.coreOf.map((core) => core.queues.length));
  }

  /** The smallest domain that holds both CPUs. */
  joining(cpu: number, other: number): Domain {
    return this.around[cpu].find((domain) => this.around[other].includes(domain)) as Domain;
  }
}
