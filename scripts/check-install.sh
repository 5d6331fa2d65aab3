#!/bin/sh
# Installs the package outside the checkout, from `npm pack` and from the last commit, and uses it as a
# stranger would. With `paper` as its argument it also runs `regionsim paper --quick`. Under scripts/slurm-run.sh
# it also sweeps on Slurm.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
dir=$(mktemp -d)
trap 'rm -rf "$dir"' EXIT

tarball=$dir/$(cd "$root" && npm pack --silent --pack-destination "$dir")
if tar -tzf "$tarball" | grep -E '^package/(test|fixtures|scripts|src)/'; then
  echo "check-install.sh: the package holds files that only development needs" >&2 && exit 1
fi

# The example policy, behind a module that imports it. A sweep has four runs, and an edit repeats them.
check_policy() {
  cp node_modules/regionsim/docs/examples/spread.ts .
  echo 'export { schedulers } from "./spread.js";' >"my policy.ts"
  "$root/node_modules/.bin/tsc" --strict --skipLibCheck --module nodenext --target es2023 --noEmit "my policy.ts"
  npx --no regionsim replay -w memlat --extensions node_modules/regionsim/docs/examples/spread.ts \
    -s credit -s spread --duration 60ms --warmup 40ms | grep '^Against credit, spread is .* times as fast'
  echo '{ scenario: { vms: [workload: memlat], schedulers: [credit, spread], duration: 60ms, warmup: 40ms }, seeds: 2 }' >sweep.yaml
  for runner in local ${REGIONSIM_TEST_SLURM:+slurm}; do
    for stored in 4 4 8; do
      [ $stored = 4 ] || echo "// Edited for $runner." >>spread.ts
      npx --no regionsim sweep sweep.yaml --extensions "my policy.ts" --runner "$runner" --jobs 2 --out "$runner" >/dev/null
      [ "$(find "$runner/store" -name '*.totals.json.gz' | wc -l)" -eq $stored ] || exit 1
    done
    npx --no regionsim table "$runner" --columns scheduler,speedup --where scheduler=spread | grep 'spread *| *[2-9]\.'
  done
}

for source in "$tarball" "git+file://$root"; do
  cd "$(mktemp -d "$dir/user.XXXXXX")"
  echo '{ "type": "module", "private": true }' >package.json
  npm install --silent --prefer-offline "$source"
  [ ! -e node_modules/assemblyscript ] && [ ! -e node_modules/typescript ] || exit 1
  npx --no regionsim replay node_modules/regionsim/traces/gzip.lackey.xz -w spec:program=gcc | grep '^Against credit'
  if command -v valgrind >/dev/null && command -v cc >/dev/null; then
    # The tool is compiled from the package's own source. Lackey would record only one of the processes.
    XDG_CACHE_HOME=$PWD/cache npx --no regionsim record --filter --out own.arrow -- sh -c 'echo | cat' 2>&1 |
      grep ' processes to own.arrow'
    npx --no regionsim replay own.arrow -s credit | grep '^own.arrow'
  fi
  [ "${1:-}" != paper ] || npx --no regionsim paper --quick --out "$dir/paper"

  cp "$root/docs/examples/own-scheduler.ts" .
  "$root/node_modules/.bin/tsc" --strict --skipLibCheck --module nodenext --target es2023 own-scheduler.ts
  node own-scheduler.js | grep '^round-robin'
  check_policy
done
