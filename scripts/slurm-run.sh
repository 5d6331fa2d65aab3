#!/bin/sh
# Runs a command against a one-node Slurm on loopback, then stops the cluster.
#   scripts/slurm-run.sh npx vitest run test/sweep/slurm.test.ts
# Needs root and Debian's slurmctld, slurmd, slurm-client and munge.
set -eu

dir=$(mktemp -d)
daemons=
stop() {
  [ -z "$daemons" ] || {
    timeout 10 scancel --partition=main 2>/dev/null || true
    for _ in 1 2 3 4 5; do [ -n "$(timeout 5 squeue --noheader 2>/dev/null)" ] && sleep 1 || break; done
    # shellcheck disable=SC2086
    kill $daemons 2>/dev/null || true
    wait
  }
  rm -rf "$dir"
}
trap stop EXIT
trap 'exit 1' INT TERM HUP

# Slurm listens on the address of the host's name.
host=$(hostname -s)
address=$(getent ahostsv4 "$host" | awk '{ print $1; exit }')
case $address in
127.*) ;;
*) echo "slurm-run.sh: $host resolves to '$address'. Map it to 127.0.0.1 in /etc/hosts." >&2 && exit 1 ;;
esac

# Free ports keep it apart from any other cluster on this machine.
free_port() {
  node -e 'const s = net.createServer().listen(0, "127.0.0.1", () => { console.log(`${s.address().port}`); s.close(); })'
}

mkdir "$dir/state" "$dir/spool"
mungekey -c -k "$dir/munge.key"
export SLURM_CONF="$dir/slurm.conf"
# MaxArraySize and MaxTime are small, so that a short test can meet both limits.
cat >"$SLURM_CONF" <<CONF
ClusterName=regionsim
SlurmctldHost=$host($address)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$dir/munge.sock
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MaxArraySize=4
NodeName=$host NodeAddr=$address CPUs=2 RealMemory=2048
PartitionName=main Nodes=ALL Default=YES MaxTime=60 State=UP
CONF

start() {
  "$@" >>"$dir/log" 2>&1 &
  daemons="$! $daemons"
}
await() {
  for _ in $(seq 60); do "$@" && return || sleep 0.5; done
  cat "$dir/log" >&2
  echo "slurm-run.sh: the cluster did not start." >&2
  exit 1
}
is_idle() { [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ]; }

start munged -F -f --key-file="$dir/munge.key" --socket="$dir/munge.sock" \
  --pid-file="$dir/munge.pid" --seed-file="$dir/munge.seed"
await test -S "$dir/munge.sock"
start slurmctld -D
start slurmd -D
await is_idle

REGIONSIM_TEST_SLURM=1 "$@"
